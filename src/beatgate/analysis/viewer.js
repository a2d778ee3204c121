// Draws a stretch of the recording, and steps through its findings. review.js changes what it draws.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("windows").textContent);
const { window_s, seconds, duration_s, left, right, strips } = data;
const unpacked = (text, Type = Uint8Array) => new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
const [flags, verdicts, qualities] = [data.flags, data.verdicts, data.qualities].map((text) => unpacked(text));
const rates_bpm = unpacked(data.rates_bpm, Uint16Array);
let sum_ms = 0;
const times_s = Float64Array.from(unpacked(data.steps_ms, Uint32Array), (step_ms) => (sum_ms += step_ms) / 1000);
const marks = { normal: ["N", "#007a59"], premature: ["P", "#a86f00"], other_shape: ["O", "#c24e00"], paced: ["S", "#0072b2"], uncertain: ["?", "#666"] };
const [IRREGULAR, IN_HRV, CORRECTED] = [8, 16, 32];
const [AXIS, TOP, BOTTOM] = [58, 30, 200];
const hasSignal = data.leads.length > 0;
const usualSpan = () => (hasSignal ? window_s : 30) / (byId("strip").clientWidth < 600 ? 2 : 1);
const view = { start_s: 0, span_s: usualSpan(), cursor_s: null, anchor_s: null, stretch: null };

function firstFrom(time_s) {
  let [low, high] = [0, times_s.length];
  while (low < high) times_s[(low + high) >> 1] < time_s ? (low = ((low + high) >> 1) + 1) : (high = (low + high) >> 1);
  return low;
}

function foundBeats(from_s, until_s) {
  const first = firstFrom(from_s);
  return Array.from(times_s.subarray(first, firstFrom(until_s)), (time_s, n) => ({ time_s, bits: flags[first + n], label: data.labels[flags[first + n] & 7] }));
}

const two = (value) => String(Math.floor(value)).padStart(2, "0");
const clock = (time_s) => `${Math.floor(time_s / 3600)}:${two((time_s / 60) % 60)}:${two(time_s % 60)}`;
const across = (time_s) => AXIS + ((byId("strip").clientWidth - AXIS - 8) * (time_s - view.start_s)) / view.span_s;
const timeAt = (x) => view.start_s + (view.span_s * (x - byId("strip").getBoundingClientRect().left - AXIS)) / (byId("strip").clientWidth - AXIS - 8);
const roundStep = (least) => [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(least))).find((step) => step >= least);

function add(name, attributes, text = "") {
  const element = document.createElementNS(byId("strip").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  byId("strip").append(element);
}

function band(from_s, until_s, y, height, attributes) {
  const [x, end] = [Math.max(from_s, view.start_s), Math.min(until_s, view.start_s + view.span_s)].map(across);
  if (end > x) add("rect", { x, y, width: end - x, height, ...attributes });
}

/** The time and value of each sample that the report holds. A missing one is NaN. */
function samplesBetween(from_s, until_s) {
  const samples = [];
  for (let at = Math.max(Math.floor(from_s / window_s), 0); at * window_s < until_s; at++) {
    const { levels = "", low, high, length_s } = strips[at] ?? {};
    if (!levels) samples.push([at * window_s, NaN]);
    unpacked(levels).forEach((level, n, all) => samples.push([at * window_s + (n * length_s) / all.length, level ? low + ((high - low) * (level - 1)) / 254 : NaN]));
  }
  return samples.filter(([time_s]) => time_s >= from_s && time_s < until_s);
}

function drawTrace(points, unit) {
  const known = points.map(([, value]) => value).filter(Number.isFinite);
  const [low, high] = [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
  const size = Math.max(high - low, hasSignal ? 1e-12 : 100), up = (value) => BOTTOM - 6 - ((BOTTOM - TOP - 12) * (value - low)) / size;
  const step = roundStep(size / 4);
  for (let n = Math.ceil(low / step); known.length && high > low && n * step <= low + size; n++) {
    add("path", { d: `M${AXIS} ${up(n * step)}H${across(view.start_s + view.span_s)}`, stroke: "#e5e5e5" });
    add("text", { x: AXIS - 6, y: up(n * step) + 4, "text-anchor": "end", fill: "#555", class: "scale" }, Number((n * step).toPrecision(6)));
  }
  add("text", { x: 2, y: 14, fill: "#555", id: "unit" }, unit);
  const point = ([time_s, value], n) => `${Number.isFinite(points[n - 1]?.[1]) ? "L" : "M"}${across(time_s).toFixed(1)} ${up(value).toFixed(1)}`;
  add("path", { d: points.map((each, n) => (Number.isFinite(each[1]) ? point(each, n) : "")).join(""), fill: "none", stroke: "#1c1c1c", id: "trace" });
}

function draw() {
  const { start_s, span_s, cursor_s } = view, stop_s = start_s + span_s;
  const middle = Math.min(Math.floor((cursor_s ?? start_s + span_s / 2) / window_s), verdicts.length - 1);
  const strip = strips[middle], lead = data.leads[strip?.lead ?? 0], beats = shownBeats(start_s - 3, stop_s + 3);
  byId("strip").replaceChildren();
  for (let at = Math.floor(start_s / window_s); at * window_s < stop_s; at++) {
    if (data.reasons[verdicts[at]]) band(at * window_s, (at + 1) * window_s, TOP, BOTTOM - TOP, { fill: "#fbe9df", class: "rejected" });
  }
  for (const [from_s, length_s] of data.episodes.pause) band(from_s, from_s + length_s, TOP, BOTTOM - TOP, { fill: "#d9ecf8", class: "pause" });
  const tick_s = roundStep((span_s * 70) / byId("strip").clientWidth);
  for (let time_s = Math.ceil(start_s / tick_s) * tick_s; time_s <= stop_s - tick_s / 3; time_s += tick_s) {
    add("path", { d: `M${across(time_s)} ${TOP}V${BOTTOM}`, stroke: "#ddd" });
    add("text", { x: across(time_s), y: BOTTOM + 26, "text-anchor": "middle", fill: "#555" }, clock(time_s));
  }
  drawCorrections();
  const intervals = beats.slice(1).map(({ time_s }, n) => [time_s, 1000 * (time_s - beats[n].time_s)]);
  const points = hasSignal ? samplesBetween(start_s, stop_s) : intervals.filter(([time_s]) => time_s >= start_s && time_s < stop_s);
  drawTrace(points, hasSignal ? lead.unit || "no unit" : "ms");
  beats.forEach(({ time_s, label, bits }, n) => {
    if (bits & IN_HRV && n) band(beats[n - 1].time_s + span_s / 500, time_s - span_s / 500, BOTTOM + 4, 6, { fill: "#009e73", class: "used" });
    if (time_s < start_s || time_s >= stop_s) return;
    if (bits & IRREGULAR) add("rect", { x: across(time_s) - 9, y: 8, width: 18, height: 18, fill: "#f5dcea" });
    const emphasis = bits & CORRECTED ? { "text-decoration": "underline", "font-weight": "bold" } : {};
    add("text", { x: across(time_s), y: 22, "text-anchor": "middle", fill: marks[label][1], class: "beat", ...emphasis }, marks[label][0]);
  });
  if (cursor_s !== null) add("path", { d: `M${across(cursor_s)} ${TOP - 4}V${BOTTOM}`, stroke: "#0072b2", "stroke-dasharray": "4 3" });

  const reason = data.reasons[verdicts[middle]], beat = chosenBeat();
  const parts = [`${clock(middle * window_s)}: ${reason ? `rejected, ${reason}` : `accepted, ${rates_bpm[middle]} bpm`}`];
  if (data.clock_s) parts.push(`${clock((data.clock_s + middle * window_s) % 86400)} by the clock`);
  if (qualities[middle] <= 100) parts.push(`quality ${(qualities[middle] / 100).toFixed(2)}`);
  parts.push(!hasSignal ? "intervals between beats" : strip ? `channel ${lead.name}` : "this report holds only the beats here");
  if (cursor_s !== null) parts.push(`cursor at ${cursor_s.toFixed(2)} s${beat ? `, on a beat: ${beat.label.replace("_", " ")}` : ""}`);
  byId("caption").textContent = parts.join("; ");
  byId("cursor").style.left = `${100 * (left + ((right - left) * (start_s + span_s / 2)) / seconds)}%`;
  updateControls();
}

function showFrom(start_s, span_s = usualSpan(), cursor_s = null) {
  Object.assign(view, { start_s: Math.max(Math.min(start_s, duration_s - span_s), 0), span_s, cursor_s, stretch: null });
  draw();
}

const showTime = (time_s) => showFrom(Math.floor(time_s / usualSpan()) * usualSpan());

function moveCursor(time_s) {
  const cursor_s = Math.min(Math.max(time_s, 0), duration_s), isInView = cursor_s >= view.start_s && cursor_s < view.start_s + view.span_s;
  showFrom(isInView ? view.start_s : cursor_s - view.span_s / 2, view.span_s, cursor_s);
}

/** A pause is shown whole, with the beats on both sides. Of a long episode, its beginning. */
function showFinding(kind, [start_s, length_s]) {
  const shown_s = kind === "pause" ? length_s : Math.min(length_s, usualSpan() - 3), span_s = Math.max(shown_s + 3, usualSpan());
  showFrom(start_s + shown_s / 2 - span_s / 2, span_s, start_s);
}

function findings(kind) {
  if (kind === "odd") return shownBeats(0, Infinity).filter(({ label }) => ["premature", "other_shape"].includes(label)).map(({ time_s }) => [time_s, 0]);
  if (kind !== "rejected") return data.episodes[kind];
  const isGap = (at) => data.reasons[verdicts[at]] === "missing" && verdicts[at] === verdicts[at - 1];
  return [...verdicts.keys()].filter((at) => data.reasons[verdicts[at]] && !isGap(at)).map((at) => [at * window_s, window_s]);
}

function step(kind, direction) {
  const from_s = view.cursor_s ?? view.start_s - (direction > 0 ? 0.01 : 0), all = findings(kind);
  const found = direction > 0 ? all.find(([at_s]) => at_s > from_s + 0.001) : all.findLast(([at_s]) => at_s < from_s - 0.001);
  say(found ? "" : `There is none ${direction > 0 ? "later" : "earlier"}.`);
  if (found && kind === "rejected") showFrom(found[0], window_s, found[0]);
  else if (found) showFinding(kind, found);
}

function stepBeat(direction) {
  const from_s = view.cursor_s ?? view.start_s, near = shownBeats(from_s - 600, from_s + 600).map(({ time_s }) => time_s);
  moveCursor((direction > 0 ? near.find((at_s) => at_s > from_s + 0.001) : near.findLast((at_s) => at_s < from_s - 0.001)) ?? from_s);
}

function goTo(text) {
  const time_s = text.trim().replace(",", ".").split(":").reduce((sum, part) => 60 * sum + (part ? Number(part) : NaN), 0);
  if (!(time_s >= 0 && time_s <= duration_s)) return say(`Type seconds or h:mm:ss from the start, up to ${clock(duration_s)}.`);
  say("");
  showFrom(time_s - usualSpan() / 2, usualSpan(), time_s);
}

const say = (text) => (byId("message").textContent = text);
const commands = {
  earlier: () => showFrom(view.start_s - usualSpan()),
  later: () => showFrom(view.start_s + view.span_s),
};
for (const kind of ["rejected", "pause", "episode", "odd"]) {
  commands[`next-${kind}`] = () => step(kind, 1);
  commands[`previous-${kind}`] = () => step(kind, -1);
}

byId("timeline").onclick = (event) => {
  const box = byId("timeline").getBoundingClientRect(), time_s = (((event.clientX - box.left) / box.width - left) / (right - left)) * seconds;
  const held_s = Object.keys(strips).map((at) => (Number(at) + 0.5) * window_s);
  showTime(!hasSignal || strips[Math.floor(time_s / window_s)] ? time_s : held_s.reduce((a, b) => (Math.abs(b - time_s) < Math.abs(a - time_s) ? b : a)));
};
byId("go").onsubmit = (event) => {
  event.preventDefault();
  goTo(byId("time").value);
  byId("strip").focus();
};
byId("strip").onkeydown = (event) => {
  const direction = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  if (!direction) return;
  event.preventDefault();
  event.shiftKey ? moveCursor((view.cursor_s ?? view.start_s) + 0.02 * direction) : stepBeat(direction);
};
document.addEventListener("click", ({ target }) => {
  if (commands[target.id]) commands[target.id]();
  if (!target.dataset?.at) return;
  showFinding(target.dataset.kind, [Number(target.dataset.at), Number(target.dataset.length)]);
  byId("strip").focus();
});
document.addEventListener("keydown", (event) => {
  const button = [...document.querySelectorAll("[data-key]")].find(({ dataset }) => dataset.key === event.key);
  if (button && !event.target.matches("input") && !(event.ctrlKey || event.metaKey || event.altKey)) button.click();
});
window.addEventListener("resize", () => draw());
