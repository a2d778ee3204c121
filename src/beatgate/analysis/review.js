// The reader's corrections: making, undoing and saving them.
let corrections = data.corrections;
let saved = JSON.stringify(corrections);
const earlierStates = [];
const near = (a_s, b_s, reach_s = 0.15) => Math.abs(a_s - b_s) <= reach_s;
const rowsOf = (action, rows = corrections) => rows.filter((row) => row.action === action);
const isUnsaved = () => JSON.stringify(corrections) !== saved;

/** The report's beats already have its own corrections. Those are taken back first, so that any row can be withdrawn. */
function shownBeats(from_s, until_s) {
  const made = (action, rows, label, bits) => rowsOf(action, rows).filter(({ time_s }) => time_s >= from_s && time_s < until_s).map(({ time_s }) => ({ time_s, label, bits }));
  const [addedBefore, byTime] = [rowsOf("add", data.corrections), (a, b) => a.time_s - b.time_s];
  const found = foundBeats(from_s, until_s), wasAdded = ({ time_s, bits }) => bits & CORRECTED && addedBefore.some((row) => near(row.time_s, time_s, 0.002));
  const beats = [...found.filter((beat) => !wasAdded(beat)), ...made("remove", data.corrections, "uncertain", 0)];
  const meant = ({ time_s }) => beats.filter((beat) => near(beat.time_s, time_s)).sort((a, b) => Math.abs(a.time_s - time_s) - Math.abs(b.time_s - time_s))[0];
  for (const beat of rowsOf("remove").map(meant)) if (beats.includes(beat)) beats.splice(beats.indexOf(beat), 1);
  for (const added of made("add", corrections, "normal", CORRECTED)) beats.push({ ...added, ...found.find((beat) => near(beat.time_s, added.time_s, 0.002) && wasAdded(beat)), isAdded: true });
  for (const row of corrections.filter(({ action }) => action in marks)) {
    const beat = meant(row);
    if (beat) Object.assign(beat, { label: row.action, bits: beat.bits | CORRECTED });
  }
  return beats.sort(byTime);
}

const chosenBeat = () => view.cursor_s !== null && shownBeats(view.cursor_s - 1, view.cursor_s + 1).find(({ time_s }) => near(time_s, view.cursor_s, 0.01));
const chosenStretch = () => view.stretch ?? (view.anchor_s !== null && view.cursor_s !== null && [view.anchor_s, view.cursor_s].sort((a, b) => a - b));

function drawCorrections() {
  for (const { time_s, stop_s } of rowsOf("exclude")) band(time_s, stop_s, TOP, BOTTOM - TOP, { fill: "#999", opacity: 0.4, class: "excluded" });
  if (chosenStretch()) band(...chosenStretch(), TOP, BOTTOM - TOP, { fill: "#0072b2", opacity: 0.15 });
  for (const { time_s } of rowsOf("remove").filter((row) => row.time_s >= view.start_s)) add("text", { x: across(time_s), y: 22, "text-anchor": "middle", fill: "#c24e00" }, "\u00d7");
}

function change(rows) {
  earlierStates.push(corrections);
  corrections = rows;
  Object.assign(view, { anchor_s: null, stretch: null });
  say("");
  draw();
}

const row = (action, time_s, stop_s = null) => ({ action, time_s: Number(time_s.toFixed(3)), stop_s: stop_s && Number(stop_s.toFixed(3)) });
const withoutLabel = ({ time_s }) => corrections.filter((each) => !(each.action in marks && near(each.time_s, time_s, 0.1)));

/** A click is coarser than a beat, so an added one goes to the sharpest point beside the cursor. */
function sharpestNear(time_s) {
  const samples = samplesBetween(time_s - 0.15, time_s + 0.15).filter(([, value]) => Number.isFinite(value));
  const mean = samples.reduce((sum, [, value]) => sum + value, 0) / samples.length;
  const size = (n) => Math.abs(data.variability === "HRV" ? samples[n][1] - mean : (samples[n + 1] ?? samples[n])[1] - (samples[n - 1] ?? samples[n])[1]);
  const best = [...samples.keys()].filter((n) => near(samples[n][0], time_s, 0.06)).sort((a, b) => size(b) - size(a))[0];
  return samples[best]?.[0] ?? time_s;
}

Object.assign(commands, {
  add() {
    const time_s = sharpestNear(view.cursor_s);
    if (shownBeats(time_s - 0.1, time_s + 0.1).length) return say("There is already a beat here.");
    view.cursor_s = Number(time_s.toFixed(3));
    change([...corrections, row("add", time_s)]);
  },
  remove() {
    const beat = chosenBeat(), rows = withoutLabel(beat);
    change(beat.isAdded ? rows.filter((each) => !(each.action === "add" && near(each.time_s, beat.time_s, 0.01))) : [...rows, row("remove", beat.time_s)]);
  },
  exclude() {
    const stretch = chosenStretch();
    if (stretch && stretch[1] - stretch[0] > 0.01) return change([...corrections, row("exclude", ...stretch)]);
    view.anchor_s = view.anchor_s === null ? view.cursor_s : null;
    say(view.anchor_s === null ? "" : "Now put the cursor at the other end, and exclude again.");
    draw();
  },
  undo() {
    corrections = earlierStates.pop();
    draw();
  },
  save() {
    const lines = ["action,time_s,stop_s", ...corrections.map(({ action, time_s, stop_s }) => [action, time_s, stop_s].join())];
    const href = URL.createObjectURL(new Blob([`${lines.join("\n")}\n`], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: "corrections.csv" }).click();
    saved = JSON.stringify(corrections);
    say("Saved. The measures change when you run beatgate analyze again with --corrections corrections.csv.");
    draw();
  },
});
for (const label in marks) commands[label] = () => change([...withoutLabel(chosenBeat()), row(label, chosenBeat().time_s)]);

/** A label without its beat would match nothing, so it goes too. */
function withdraw(each) {
  change((each.action === "add" ? withoutLabel(each) : corrections).filter((other) => other !== each));
}

function updateControls() {
  const isOnBeat = Boolean(chosenBeat()), hasCursor = view.cursor_s !== null;
  const usable = { add: hasCursor && !isOnBeat, remove: isOnBeat, exclude: hasCursor || view.stretch, undo: earlierStates.length, save: corrections.length || isUnsaved() };
  for (const label in marks) usable[label] = isOnBeat;
  for (const id in usable) byId(id).disabled = !usable[id];
  byId("count").textContent = `Corrections: ${corrections.length}${isUnsaved() ? ", not saved" : ""}`;
  byId("corrections").replaceChildren(...corrections.map((each) => {
    const item = document.createElement("li"), button = (textContent, onclick) => Object.assign(document.createElement("button"), { textContent, onclick });
    const text = `${each.action.replace("_", " ")} at ${each.time_s} s${each.stop_s ? ` to ${each.stop_s} s` : ""} `;
    item.append(text, button("Show", () => moveCursor(each.time_s)), " ", button("Withdraw", () => withdraw(each)));
    return item;
  }));
}

let pressed_s = null;
const pointedAt = (event) => Math.min(Math.max(timeAt(event.clientX), 0), duration_s);
byId("strip").onpointerdown = (event) => (pressed_s = pointedAt(event));
byId("strip").onpointermove = (event) => {
  if (pressed_s === null || !event.buttons || Math.abs(across(pointedAt(event)) - across(pressed_s)) < 8) return;
  view.stretch = [pressed_s, pointedAt(event)].sort((a, b) => a - b);
  draw();
};
byId("strip").onpointerup = (event) => {
  const time_s = pointedAt(event), reach_s = (10 * view.span_s) / byId("strip").clientWidth, wasDragged = Math.abs(time_s - pressed_s) >= 0.8 * reach_s;
  const [beat] = shownBeats(time_s - reach_s, time_s + reach_s).sort((a, b) => Math.abs(a.time_s - time_s) - Math.abs(b.time_s - time_s));
  if (pressed_s !== null && !(wasDragged && view.stretch)) moveCursor(beat?.time_s ?? time_s);
  pressed_s = null;
};
window.addEventListener("beforeunload", (event) => isUnsaved() && event.preventDefault());
showTime(Math.max(verdicts.findIndex((verdict, at) => !data.reasons[verdict] && (!hasSignal || strips[at])), 0) * window_s);
