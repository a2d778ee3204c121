// All that a JavaScript program needs around standalone.onnx.

/** The last column of each line under the header. What is not a number is a missing sample. */
export function parseSamples(text) {
  const lines = text.split(/[\r\n]+/).filter((line) => line.trim());
  const separator = /[;\t]/.test(lines[0]) || !lines[0]?.includes(",") ? /[;\t]/ : ",";
  const values = lines.map((line) => parseFloat(line.split(separator).at(-1).replaceAll('"', "").replace(",", ".")));
  return Float32Array.from(values.slice(Math.max(values.findIndex(Number.isFinite), 0)));
}

/** Gives each window's verdict and beats. At the ends of the recording, the margins repeat the edge sample. */
export async function* assess(ort, session, about, ecg) {
  const { window_samples: size, margin_samples: margin } = about;
  for (let first = 0; first + size <= ecg.length; first += size) {
    const at = (_, n) => ecg[Math.min(Math.max(first - margin + n, 0), ecg.length - 1)];
    const frame = Float32Array.from({ length: size + 2 * margin }, at);
    const result = await session.run({ samples: new ort.Tensor("float32", frame, [1, frame.length]) });
    const acceptable = Boolean(result.acceptable.data[0]);
    yield {
      start_s: first / about.fs,
      ecg: ecg.subarray(first, first + size),
      acceptable,
      verdict: acceptable ? `${result.hr_bpm.data[0].toFixed(1)} bpm` : about.reasons[result.reason.data[0]],
      beats_s: result.beats_s.data.filter(Number.isFinite),
    };
  }
}
