// The report's data, state and controls. Names from a recording are only ever set as text.

const $ = (id) => document.getElementById(id);
const unpack = (packed, Type) => new Type(Uint8Array.from(atob(packed), (c) => c.charCodeAt(0)).buffer);
const METRICS = [
  ["nearest_neighbour", "Nearest neighbour"],
  ["speed", "Speed"],
  ["group_speed", "Group speed"],
  ["median_distance", "Median distance from centre"],
  ["largest_cluster", "Largest cluster"],
  ["clusters", "Clusters"],
  ["agents", "Individuals present"],
];
const RATES = [0.25, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const REPLAY_SECONDS = 40;
const NAMED = 30; // more names than this would hide the swarm

class Run {
  constructor(stored) {
    Object.assign(this, stored);
    this.position = unpack(stored.position, Uint16Array);
    this.heading = unpack(stored.heading, Uint8Array);
    this.people = unpack(stored.people, Float32Array);
    this.camera = unpack(stored.camera, Float64Array);
    this.time = unpack(stored.time, Float64Array);
    for (const name in this.series) this.series[name] = unpack(this.series[name], Float32Array);
    this.views = new Map(stored.views);
    this.turnLogs = new Map(stored.terms.logs.map(([name, packed]) => [name, new TurnLog(packed, stored.terms.names.length)]));
    // Of names that differ only in their number, such as robot_7, the number is label enough.
    const stems = new Set(this.names.map((name) => name.replace(/\d+$/, "")));
    this.labels = this.names.map((name) => ((stems.size === 1 && name.match(/\d+$/)?.[0]) || name).slice(0, 24));
    this.duration = this.time.at(-1);
  }

  /** The last frame at or before a time, and how far the time is towards the next. */
  locate(time) {
    const next = this.time.findIndex((each) => each > time + 1e-9);
    if (next < 1) return [this.time.length - 1, 0];
    return [next - 1, (time - this.time[next - 1]) / (this.time[next] - this.time[next - 1])];
  }

  pose(frame, i) {
    const row = frame * this.names.length + i;
    const along = (axis) => this.bounds[0][axis] + this.step * this.position[2 * row + axis];
    if (this.position[2 * row] === 65535) return [NaN, NaN, NaN];
    return [along(0), along(1), this.heading[row] === 255 ? NaN : (this.heading[row] * TAU) / 255];
  }

  /** Whether two poses are joined by a path that crosses neither a gap nor a periodic edge. */
  joined(a, b) {
    return this.period.every((size, axis) => Math.abs(a[axis] - b[axis]) < (size / 2 || Infinity));
  }

  poseAt(frame, share, i) {
    const [a, b] = [this.pose(frame, i), this.pose(frame + 1, i)];
    if (!this.joined(a, b)) return a;
    return [a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]), a[2]];
  }

  /** Each person's x and y. */
  peopleAt(frame, share) {
    const row = this.people.length / this.time.length;
    const now = this.people.subarray(row * frame, row * (frame + 1));
    const moved = now.map((value, k) => value + share * (this.people[row * (frame + 1) + k] - value || 0));
    return Array.from({ length: row / 2 }, (_, i) => [moved[2 * i], moved[2 * i + 1]]);
  }

  cameraAt(frame, share) {
    const now = this.camera.subarray(3 * frame, 3 * frame + 3);
    return now.map((value, k) => value + share * ((this.camera[3 * frame + 3 + k] ?? value) - value));
  }

  trail(frame, i, length) {
    const points = [this.pose(frame, i)];
    for (let k = frame - 1; k >= Math.max(0, frame - 80) && length > 0; k--) {
      const [last, earlier] = [points.at(-1), this.pose(k, i)];
      if (!this.joined(last, earlier)) break;
      length -= Math.hypot(last[0] - earlier[0], last[1] - earlier[1]);
      points.push(earlier);
    }
    return points;
  }
}

const data = JSON.parse($("data").textContent);
const runs = data.runs.map((stored) => new Run(stored));
const state = { run: runs[0], time: 0, chosen: -1, playing: false, wholeView: false, spots: [] };

function fill(select, choices) {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
}

/** Each run with its colour, the chosen one last. A run on its own takes the plot's colour. */
function curves(colour) {
  if (runs.length === 1) return [[state.run, theme(colour)]];
  return runs
    .map((run, k) => [run, data.colours[k % data.colours.length]])
    .filter(([run]) => run.timeUnit === state.run.timeUnit)
    .sort(([a], [b]) => (a === state.run) - (b === state.run));
}

/** For how many seconds before and after it a sample stands. */
function patience(samples) {
  const usual = Math.abs(samples.at(-1)[0] - samples[0][0]) / samples.length;
  return Math.max(2 * usual, 0.5);
}

/** The sample nearest the time, unless the stream was silent then. */
function nearest(samples, time) {
  if (!samples) return undefined;
  const off = (sample) => Math.abs(sample[0] - time);
  const best = samples.reduce((a, b) => (off(b) < off(a) ? b : a));
  return off(best) <= patience(samples) ? best : undefined;
}

function absence() {
  return state.chosen < data.shownRobots
    ? "Nothing was recorded at this time."
    : `This page has room for only the first ${data.shownRobots} robots.`;
}

function showTerms() {
  const { run, time, chosen } = state;
  const log = run.turnLogs.get(run.names[chosen]);
  const sample = nearest(log?.samples, time);
  $("terms-note").textContent = sample ? `The command at ${sample[0].toFixed(1)} s: the terms add up to its turn.` : absence();
  drawTermBars($("terms"), run.terms.names, run.terms.colours, sample?.subarray(1), log?.barReach);
  if (log) drawTermSeries($("terms-series"), run, log, time);
  else surface($("terms-series"));
}

function showView(frame) {
  const { run, time, chosen } = state;
  if (!run.views.size) {
    $("view-note").textContent = "The map around it, facing up. What it saw was not recorded.";
    return drawSurroundings($("view"), run, frame, chosen);
  }
  const view = run.views.get(run.names[chosen]) ?? {};
  const [scan, neighbours] = [nearest(view.scan, time), nearest(view.neighbours, time)];
  const parts = [];
  if (scan) parts.push("laser returns in blue");
  if (neighbours) parts.push(`${neighbours.length - 1} detected in orange`);
  $("view-note").textContent = parts.length
    ? `At ${(scan ?? neighbours)[0].toFixed(1)} s, facing up: ${parts.join(", ")}.${run.turnLogs.size ? " Click to zoom." : ""}`
    : absence();
  drawView($("view"), scan, neighbours, run.radius, run.turnLogs.size > 0 && !state.wholeView);
}

function show() {
  const { run, time } = state;
  const [frame, share] = run.locate(time);
  $("time").value = time;
  $("clock").textContent = `${time.toFixed(run.timeUnit === "s" ? 1 : 0)} ${run.timeUnit}`;
  state.spots = drawReplay($("replay"), run, frame, share, state.chosen, $("names").checked);
  const speed = `${run.lengthUnit}/${run.timeUnit.replace("frames", "frame")}`;
  for (const [id, name, colour] of [
    ["polarization", "polarization", "accent"],
    ["milling", "milling", "second"],
    ["other", $("metric").value, "third"],
  ]) {
    const value = run.series[name][frame];
    const digits = ["agents", "clusters"].includes(name) || value >= 100 ? 0 : 3;
    const unit = /speed/.test(name) ? speed : /neighbour|distance/.test(name) ? run.lengthUnit : "";
    $(`${id}-now`).textContent = Number.isNaN(value) ? "–" : `${value.toFixed(digits)} ${unit}`.trim();
    drawSeries($(id), curves(colour), name, frame, data.ordered);
  }
  $("phase-now").textContent = phase(run.series.polarization[frame], run.series.milling[frame]);
  drawPlane($("plane"), curves("accent"), frame);
  if (!$("view-card").hidden) showView(frame);
  if (run.turnLogs.size) showTerms();
}

function seek(time) {
  state.time = Math.min(Math.max(time, 0), state.run.duration);
  show();
}

function chooseRun(index) {
  const run = (state.run = runs[index]);
  for (const part of document.querySelectorAll("[data-run]")) part.hidden = +part.dataset.run !== index;
  for (const row of document.querySelectorAll("[data-choose]")) {
    row.setAttribute("aria-current", +row.dataset.choose === index);
  }
  const seeing = run.names.map((name, i) => [i, name]).filter(([, name]) => run.views.has(name) || run.turnLogs.has(name));
  fill($("robot"), seeing);
  state.chosen = seeing.length ? seeing[0][0] : -1;
  $("view-card").hidden = !seeing.length;
  $("stage").classList.toggle("with-robot", seeing.length > 0);
  $("view-title").textContent = run.turnLogs.size ? "Why did it turn?" : "What a robot saw";
  for (const part of document.querySelectorAll("[data-terms]")) part.hidden = !run.turnLogs.size;
  fill($("rate"), RATES.map((rate) => [rate, run.timeUnit === "s" ? `${rate}×` : `${rate} fps`]));
  $("rate").value = RATES.find((rate) => rate >= Math.max(1, run.duration / REPLAY_SECONDS)) ?? RATES.at(-1);
  $("time").max = run.duration;
  $("names").checked = run.names.length <= NAMED;
  drawStructure(run);
  seek(state.time);
}

function play(on) {
  cancelAnimationFrame(state.playing);
  $("play").textContent = on ? "Pause" : "Play";
  if (on && state.time >= state.run.duration) state.time = 0;
  let before;
  const tick = (now) => {
    seek(state.time + ($("rate").value * Math.min(now - (before ?? now), 200)) / 1000);
    before = now;
    if (state.time < state.run.duration) state.playing = requestAnimationFrame(tick);
    else play(false);
  };
  state.playing = on && requestAnimationFrame(tick);
}

function chooseRobot(index) {
  state.chosen = index;
  $("robot").value = index;
  show();
}

$("play").onclick = () => play(!state.playing);
$("time").oninput = () => seek(+$("time").value);
$("metric").onchange = $("names").onchange = show;
$("robot").onchange = () => chooseRobot(+$("robot").value);
$("view").onclick = () => {
  state.wholeView = !state.wholeView;
  show();
};
$("replay").onclick = ({ offsetX, offsetY }) => {
  const away = state.spots.map(([x, y]) => (Number.isNaN(x) ? Infinity : Math.hypot(x - offsetX, y - offsetY)));
  const least = Math.min(...away);
  if (least < 30) chooseRobot(away.indexOf(least));
};
for (const plot of document.querySelectorAll(".plots canvas, #terms-series")) {
  plot.onpointerdown = plot.onpointermove = ({ buttons, offsetX }) => {
    const shown = plot.id === "terms-series" ? [[state.run]] : curves("accent");
    const longest = Math.max(...shown.map(([run]) => run.duration));
    const share = (offsetX - MARGIN.left) / (plot.clientWidth - MARGIN.left - MARGIN.right);
    if (buttons) seek(share * longest);
  };
}
for (const row of document.querySelectorAll("[data-choose]")) row.onclick = () => chooseRun(+row.dataset.choose);
addEventListener("keydown", (event) => {
  if (event.key !== " " || event.target !== document.body) return;
  event.preventDefault();
  play(!state.playing);
});
onresize = matchMedia("(prefers-color-scheme: dark)").onchange = () => {
  drawStructure(state.run);
  show();
};

fill($("metric"), METRICS);
state.time = +new URLSearchParams(location.hash.slice(1)).get("t") || 0;
chooseRun(0);
