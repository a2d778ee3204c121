// Heart rate from a standalone file, in Node.
// Usage: node assess.js EXPORT_FOLDER ECG.csv    (a header, then one sample on each line)
import { readFileSync } from "node:fs";
import * as ort from "onnxruntime-web";
import { assess, parseSamples } from "./web/standalone.js";

const [folder, file] = process.argv.slice(2);
const about = JSON.parse(readFileSync(`${folder}/standalone.json`, "utf8"));
const session = await ort.InferenceSession.create(readFileSync(`${folder}/standalone.onnx`));

for await (const { start_s, verdict } of assess(ort, session, about, parseSamples(readFileSync(file, "utf8")))) {
  console.log(`${start_s.toFixed(0)} s: ${verdict}`);
}
