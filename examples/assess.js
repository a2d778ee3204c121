// Heart rate from a standalone file, in Node.
// Usage: node assess.js EXPORT_FOLDER SIGNAL.csv    (a header, then one sample on each line, after its time if it has one)
import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";
import { assess, parseSamples } from "./web/standalone.js";

try {
  const [folder, file] = process.argv.slice(2);
  const about = JSON.parse(readFileSync(`${folder}/standalone.json`, "utf8"));
  const samples = parseSamples(readFileSync(file, "utf8"), about);
  const session = await ort.InferenceSession.create(readFileSync(`${folder}/standalone.onnx`));
  for await (const { start_s, verdict } of assess(ort, session, about, samples)) console.log(`${start_s.toFixed(0)} s: ${verdict}`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
