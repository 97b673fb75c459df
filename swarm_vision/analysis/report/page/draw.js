// The report's canvases. Every function draws one of them whole, from the state it is given.

const TAU = 2 * Math.PI;
const MARGIN = { left: 40, right: 10, top: 8, bottom: 20 };
const NIGHT = { back: "#0f172a", grid: "#1c2740", wall: "#94a3b8", text: "#cbd5e1", shoulders: "#525d70" };
const PHASES = ["swarming", "milling", "schooling", "bistable"];

const theme = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const hue = (angle) => (Number.isNaN(angle) ? NIGHT.wall : `hsl(${(angle * 360) / TAU} 85% 64%)`);
const tidy = (value) => String(Number(value.toPrecision(6)));
const phase = (p, m) => (Number.isNaN(p + m) ? "" : PHASES[2 * (p > 0.5) + (m > 0.5)]);

function roundStep(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * ([5, 2].find((k) => k * power <= size) ?? 1);
}

/** A cleared context that draws in CSS pixels and stays sharp on dense screens. */
function surface(canvas) {
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  [canvas.width, canvas.height] = [width * density, height * density];
  const pen = canvas.getContext("2d");
  pen.scale(density, density);
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  pen.textBaseline = "middle";
  pen.lineJoin = pen.lineCap = "round";
  return { pen, width, height };
}

/** A line through points, broken wherever one is NaN. */
function line(pen, points, colour, width = 1, dashes = []) {
  pen.beginPath();
  let down = false;
  for (const [x, y] of points) {
    const known = !Number.isNaN(x + y);
    if (known && !down) pen.moveTo(x, y);
    if (known) pen.lineTo(x, y);
    down = known;
  }
  Object.assign(pen, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
  pen.stroke();
  pen.setLineDash([]);
}

function circle(pen, x, y, radius, fill, edge, width = 2) {
  pen.beginPath();
  pen.arc(x, y, Math.max(radius, 0), 0, TAU);
  if (fill) Object.assign(pen, { fillStyle: fill }).fill();
  if (edge) Object.assign(pen, { strokeStyle: edge, lineWidth: width }).stroke();
}

function text(pen, words, x, y, colour, align = "left") {
  Object.assign(pen, { fillStyle: colour, textAlign: align }).fillText(words, x, y);
}

function body(pen, x, y, size, heading, colour, arrow) {
  circle(pen, x, y, size, colour);
  if (Number.isNaN(heading)) return;
  pen.beginPath();
  for (const [turn, reach] of [[0, 0.85], [2.3, 0.7], [Math.PI, 0.15], [-2.3, 0.7]]) {
    const angle = heading + turn;
    pen.lineTo(x + size * reach * Math.cos(angle), y - size * reach * Math.sin(angle));
  }
  Object.assign(pen, { fillStyle: arrow }).fill();
}

/** From above: a white head on grey shoulders. */
function person(pen, x, y, size) {
  circle(pen, x, y, size, NIGHT.shoulders);
  circle(pen, x, y, size / 2, "#fff");
}

/** Each name on the side of its body where it covers the fewest bodies and names. */
function drawNames(pen, labels, spots, size) {
  const taken = spots.map(([x, y]) => [x, y, size, size]); // middles and half sides
  spots.forEach(([x, y], i) => {
    if (Number.isNaN(x)) return;
    const [wide, high] = [pen.measureText(labels[i]).width / 2 + 1, 6];
    const covered = ([u, v]) =>
      taken.reduce((sum, [a, b, w, h]) => sum + (Math.max(0, wide + w - Math.abs(u - a)) * Math.max(0, high + h - Math.abs(v - b)) || 0), 0);
    const sides = [[0, -1], [1, 0], [-1, 0], [0, 1]].map(([u, v]) => [x + u * (size + wide + 1), y + v * (size + high + 1)]);
    const best = labels.length > 300 ? sides[0] : sides.reduce((a, b) => (covered(b) < covered(a) ? b : a));
    taken.push([...best, wide, high]);
    text(pen, labels[i], ...best, NIGHT.text, "center");
  });
}

/** Draws the swarm from above, and returns where each individual is on the canvas. */
function drawReplay(canvas, run, frame, share, chosen, named) {
  const { pen, width, height } = surface(canvas);
  const [middleX, middleY, half] = run.cameraAt(frame, share);
  const scale = Math.min(width, height) / (2.2 * half);
  const place = ([x, y]) => [width / 2 + (x - middleX) * scale, height / 2 - (y - middleY) * scale];
  const step = roundStep(half / 2.5);
  for (let k = -8; k <= 8; k++) {
    const [x, y] = place([middleX, middleY].map((at) => step * (Math.round(at / step) + k)));
    line(pen, [[x, 0], [x, height]], NIGHT.grid);
    line(pen, [[0, y], [width, y]], NIGHT.grid);
  }
  if (run.period.some(Boolean)) {
    const [[x0, y0], [x1, y1]] = run.bounds.map(place);
    line(pen, [[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]], NIGHT.wall, 1, [3, 5]);
  }
  for (const wall of run.segments) line(pen, [place(wall), place(wall.slice(2))], NIGHT.wall, 2);
  for (const wall of run.circles) circle(pen, ...place(wall), wall[2] * scale, null, NIGHT.wall);
  const people = run.peopleAt(frame, share);
  for (const at of people) person(pen, ...place(at), Math.max(data.personRadius * scale, 6));
  if (people.length) {
    person(pen, width - 20, 16, 7);
    text(pen, "person", width - 36, 16, NIGHT.text, "right");
  }

  const size = Math.max((run.radius ?? 0) * scale, run.names.length <= 200 ? 5.5 : 2.5);
  const poses = run.names.map((_, i) => run.poseAt(frame, share, i));
  const spots = poses.map(place);
  pen.globalAlpha = 0.35;
  if (poses.length <= 300) {
    poses.forEach((pose, i) => {
      line(pen, [spots[i], ...run.trail(frame, i, half / 4).map(place)], hue(pose[2]), 2);
    });
  }
  pen.globalAlpha = 1;
  poses.forEach((pose, i) => body(pen, ...spots[i], size, pose[2], hue(pose[2]), NIGHT.back));
  if (named) drawNames(pen, run.labels, spots, size);
  if (chosen >= 0) {
    circle(pen, ...spots[chosen], size + 3, null, "#fff", 1.5);
    circle(pen, 20, 16, 5, null, "#fff", 1.5);
    text(pen, run.names[chosen], 32, 16, "#fff");
  }

  line(pen, [[16, height - 13], [16 + step * scale, height - 13]], NIGHT.text, 2);
  text(pen, `${tidy(step)} ${run.lengthUnit}`, 24 + step * scale, height - 13, NIGHT.text);
  text(pen, "colour is heading", width - 36, height - 13, NIGHT.text, "right");
  for (let angle = 0; angle < TAU; angle += TAU / 12) {
    circle(pen, width - 20 + 6 * Math.cos(angle), height - 14 - 6 * Math.sin(angle), 2, hue(angle));
  }
  return spots;
}

/** Grid lines and labels; returns the map from data to pixels. */
function axes({ pen, width, height }, margin, xMost, xStep, yMost, yStep, unit = "", yLeast = 0) {
  const across = width - margin.left - margin.right;
  const up = height - margin.top - margin.bottom;
  const place = (x, y) => [margin.left + (across * x) / xMost, margin.top + (up * (yMost - y)) / (yMost - yLeast)];
  for (let y = yStep * Math.ceil(yLeast / yStep); y <= yMost * 1.001; y += yStep) {
    line(pen, [place(0, y), place(xMost, y)], theme("line"));
    text(pen, tidy(y), margin.left - 7, place(0, y)[1], theme("soft"), "right");
  }
  for (let x = 0; x <= xMost * 1.001; x += xStep) {
    const label = x + xStep > xMost * 1.001 ? `${tidy(x)} ${unit}` : tidy(x);
    const at = Math.min(place(x, 0)[0], width - pen.measureText(label).width / 2);
    text(pen, label, at, margin.top + up + 12, theme("soft"), "center");
  }
  return place;
}

/** One metric over time. `curves` holds [run, colour] pairs, with the chosen run last. */
function drawSeries(canvas, curves, name, frame, ordered) {
  const area = surface(canvas);
  const { pen } = area;
  const [run, colour] = curves.at(-1);
  const longest = Math.max(...curves.map(([each]) => each.duration)) || 1;
  const peaks = curves.map(([each]) => each.series[name].reduce((a, b) => (b > a ? b : a), 0));
  const fraction = ["polarization", "milling", "largest_cluster"].includes(name);
  const peak = fraction ? 1 : Math.max(...peaks) || 1;
  const yStep = roundStep(peak / 1.5);
  const top = yStep * Math.ceil(peak / yStep - 1e-3);
  const place = axes(area, MARGIN, longest, roundStep(longest / 3.5), top, yStep, run.timeUnit);
  const [[left, upper], [right, lower]] = [place(run.window[0], top), place(run.window[1], 0)];
  Object.assign(pen, { fillStyle: theme("soft"), globalAlpha: 0.1 }).fillRect(left, upper, right - left, lower - upper);
  pen.globalAlpha = 1;
  if (name === "polarization") {
    text(pen, "averaged", (left + right) / 2, lower - 10, theme("soft"), "center");
    if (run.chance) {
      const [x, y] = place(longest, run.chance);
      line(pen, [place(0, run.chance), [x, y]], colour, 1, [6, 4]);
      text(pen, "by chance", left - 6, y + (run.chance > 0.9 ? 8 : -8), theme("soft"), "right");
    }
    line(pen, [place(0, ordered), place(longest, ordered)], theme("soft"), 1, [1, 4]);
    if (run.timeToOrder) {
      const [x, y] = place(run.timeToOrder, 0);
      const side = run.timeToOrder < longest / 2 ? 1 : -1;
      const label = `ordered after ${run.timeToOrder.toFixed(1)} ${run.timeUnit}`;
      line(pen, [[x, y], place(run.timeToOrder, 1)], theme("soft"), 1, [4, 4]);
      text(pen, label, x + 6 * side, y - 10, theme("soft"), side > 0 ? "left" : "right");
    }
  }
  for (const [each, shade] of curves) {
    pen.globalAlpha = each === run ? 1 : 0.55;
    const points = Array.from(each.time, (time, k) => place(time, each.series[name][k]));
    line(pen, points, shade, each === run ? 1.8 : 1.2);
  }
  const now = run.time[frame];
  line(pen, [place(now, 0), place(now, top)], theme("ink"));
  circle(pen, ...place(now, run.series[name][frame]), 4.5, colour, theme("card"));
}

function drawPlane(canvas, curves, frame) {
  const area = surface(canvas);
  const { pen, height } = area;
  const place = axes(area, { ...MARGIN, left: 46, bottom: 40 }, 1, 0.5, 1, 0.5);
  for (const m of [0, 0.5, 1]) line(pen, [place(m, 0), place(m, 1)], theme("line"));
  for (const [run, colour] of curves) {
    pen.globalAlpha = 0.3;
    const stride = Math.ceil(run.time.length / 1000);
    for (let k = 0; k < run.time.length; k += stride) {
      circle(pen, ...place(run.series.milling[k], run.series.polarization[k]), 1.8, colour);
    }
  }
  pen.globalAlpha = 1;
  for (const m of [0.25, 0.75]) {
    for (const p of [0.25, 0.75]) text(pen, phase(p, m), ...place(m, p), theme("soft"), "center");
  }
  const [{ series }, colour] = curves.at(-1);
  circle(pen, ...place(series.milling[frame], series.polarization[frame]), 6, colour, theme("ink"));
  text(pen, "milling", place(0.5, 0)[0], height - 9, theme("soft"), "center");
  pen.rotate(-Math.PI / 2);
  text(pen, "polarization", -place(0, 0.5)[1], 8, theme("soft"), "center");
}
