// Draws the window that is nearest to a click on the timeline.
const byId = (id) => document.getElementById(id);
const { windows, window_s, seconds, left, right, first } = JSON.parse(byId("windows").textContent);
const colours = { N: "#009e73", P: "#e69f00", O: "#d55e00", S: "#0072b2", "?": "#777777" };
let shown = first;

function add(name, attributes, text = "") {
  const element = document.createElementNS(byId("strip").namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  byId("strip").append(element);
}

function show(index) {
  shown = Math.max(0, Math.min(index, windows.length - 1));
  const { start_s, caption, ecg, length_s, beats } = windows[shown];
  const across = (time_s) => 10 + (1080 * time_s) / window_s;
  byId("caption").textContent = caption;
  byId("cursor").style.left = `${100 * (left + ((right - left) * (start_s + window_s / 2)) / seconds)}%`;
  byId("strip").replaceChildren();
  for (let second = 0; second <= window_s; second++) {
    add("path", { d: `M${across(second)} 22V192`, stroke: "#e5e5e5" });
    add("text", { x: across(second), y: 206, "text-anchor": "middle", fill: "#666" }, second);
  }
  for (const [time_s, letter, irregular] of beats) {
    if (irregular) add("rect", { x: across(time_s) - 9, y: 2, width: 18, height: 18, fill: "#fbeccb" });
    add("text", { x: across(time_s), y: 16, "text-anchor": "middle", fill: colours[letter], class: "beat" }, letter);
  }
  const levels = Array.from(atob(ecg), (character) => character.charCodeAt(0)); // zero is a missing sample
  const point = (level, n) => `${levels[n - 1] ? "L" : "M"}${across((n * length_s) / levels.length)} ${190 - 0.65 * level}`;
  add("path", { d: levels.map((level, n) => (level ? point(level, n) : "")).join(""), fill: "none", stroke: "#1c1c1c", id: "trace" });
}

function showTime(time_s) {
  const distances = windows.map(({ start_s }) => Math.abs(start_s + window_s / 2 - time_s));
  show(distances.indexOf(Math.min(...distances)));
}

byId("timeline").onclick = (event) => {
  const box = byId("timeline").getBoundingClientRect();
  showTime((((event.clientX - box.left) / box.width - left) / (right - left)) * seconds);
};
byId("earlier").onclick = () => show(shown - 1);
byId("later").onclick = () => show(shown + 1);
for (const button of document.querySelectorAll("[data-at]")) {
  button.onclick = () => {
    showTime(Number(button.dataset.at) + 1);
    byId("strip").scrollIntoView({ block: "nearest" });
  };
}
show(first);
