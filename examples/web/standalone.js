// All that a JavaScript program needs around standalone.onnx.

const MISSING = /^(nan|na|n\/a|#n\/a|null|-|)$/i;

/** The last column of a CSV file. A first column of time must agree with the model's rate. */
export function parseSamples(text, about) {
  if (/[\0-\x08]/.test(text)) throw new Error("This is not a text file. Save it as CSV in UTF-8.");
  const lines = text.split(/\r\n?|\n/).map((line, n) => [n + 1, line.replaceAll('"', "").trim()]).filter(([, line]) => /[^\s,;]/.test(line));
  if (!lines.length) throw new Error("The file is empty.");
  const first = lines.findIndex(([, line]) => /^[-+\d.,;\se]+$/i.test(line) && /\d/.test(line));
  if (first < 0) throw new Error("The file holds no column of numbers.");
  const [header, rows] = [lines[first - 1]?.[1], lines.slice(first)];
  // A comma is a decimal mark beside another separator, or under a header of one column.
  const separator = [";", "\t"].find((mark) => rows[0][1].includes(mark)) ?? (header && !header.includes(",") ? ";" : ",");
  if (!header && separator === "," && rows.slice(0, 50).some(([, line]) => /^-?\d+,\d+$/.test(line))) {
    throw new Error("A comma could part columns or decimals here. Add a header.");
  }
  const column = (at) => rows.map(([number, line]) => {
    const cell = line.split(separator).at(at).trim(), value = MISSING.test(cell) ? NaN : Number(cell.replace(",", "."));
    if (Number.isNaN(value) && !MISSING.test(cell)) throw new Error(`Line ${number} holds "${cell.slice(0, 30)}", which is not a number.`);
    return value;
  });
  if (rows[0][1].includes(separator)) checkRate(column(0), header ?? "", about.fs);
  if (rows.length < about.window_samples) throw new Error(`The recording is shorter than one window of ${about.window_s} s at ${about.fs} Hz.`);
  return Float32Array.from(column(-1));
}

function checkRate(times, header, fs) {
  const step = (times.at(-1) - times[0]) / (times.length - 1);
  const isTime = times.slice(1).every((time, n) => time >= times[n]) && step > 0 && (step !== 1 || /^(t\b|t_|time)/i.test(header));
  const rates = [1, 1e3, 1e6, 1e9].map((perSecond) => perSecond / step), hz = rates.find((rate) => rate >= 10) ?? rates[0];
  if (isTime && Math.abs(hz / fs - 1) > 0.01) throw new Error(`The file's times show ${hz.toFixed(0)} Hz on average, and the model needs an even ${fs} Hz.`);
}

/** Gives each window's verdict and beats. At the ends of the recording, the margins repeat the edge sample. */
export async function* assess(ort, session, about, signal) {
  const { window_samples: size, margin_samples: margin } = about;
  for (let first = 0; first + size <= signal.length; first += size) {
    const at = (_, n) => signal[Math.min(Math.max(first - margin + n, 0), signal.length - 1)];
    const frame = Float32Array.from({ length: size + 2 * margin }, at), inputs = { samples: new ort.Tensor("float32", frame, [1, frame.length]) };
    if (session.inputNames.includes("acc")) inputs.acc = new ort.Tensor("float32", new Float32Array(3 * frame.length).fill(NaN), [1, frame.length, 3]);
    const result = await session.run(inputs), acceptable = Boolean(result.acceptable.data[0]);
    const rate = Number.isFinite(result.hr_bpm?.data[0]) ? `${result.hr_bpm.data[0].toFixed(1)} bpm` : "accepted"; // a classifier has no beats
    yield {
      start_s: first / about.fs,
      samples: signal.subarray(first, first + size),
      acceptable,
      verdict: acceptable ? rate : about.reasons[result.reason.data[0]],
      beats_s: result.beats_s?.data.filter(Number.isFinite) ?? [],
    };
  }
}
