// The chosen robot's canvases: what it saw, and the terms that add up to its turn.

const AROUND = 3; // metres around the robot, in the small picture beside its terms
const LEAST_TURN = 0.05; // rad/s: no scale is finer, lest noise look like steering

const signed = (value) => (Math.abs(value) < 0.0005 ? "0" : value.toFixed(3).replace("-", "−").replace(/^\d/, "+$&"));
const total = (values) => values.reduce((sum, value) => sum + value, 0);
const percentile = (values, share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)];

/** One robot's commands, each as its time followed by its terms. */
class TurnLog {
  constructor(packed, terms) {
    const [numbers, row] = [unpack(packed, Float32Array), terms + 1];
    this.samples = Array.from({ length: numbers.length / row }, (_, k) => numbers.subarray(k * row, (k + 1) * row));
    // Scales that hold most commands, so that a rare peak does not flatten the rest.
    const sides = (values) => [1, -1].map((side) => total(values.map((value) => Math.max(side * value, 0))));
    const stacked = this.samples.map((sample) => Math.max(...sides(sample.subarray(1))));
    this.barReach = Math.max(percentile(stacked, 0.7), LEAST_TURN);
    this.stackReach = Math.max(percentile(stacked, 0.95), LEAST_TURN);
  }
}

/** Rings around a robot that faces up; `place` takes a bearing and a range to pixels. */
function polar(canvas, reach) {
  const { pen, width, height } = surface(canvas);
  const [x, y, scale] = [width / 2, height / 2, (Math.min(width, height) / 2 - 4) / reach];
  const place = (angle, far) => [x - far * scale * Math.sin(angle), y - far * scale * Math.cos(angle)];
  const step = roundStep(reach / 2.5);
  for (let far = step; far <= reach; far += step) {
    circle(pen, x, y, far * scale, null, theme("line"), 1);
    text(pen, `${tidy(far)} m`, x, y + far * scale - 8, theme("soft"), "center");
  }
  circle(pen, x, y, reach * scale + 4);
  pen.clip();
  return { pen, x, y, scale, place };
}

/** A robot's own view, facing up: its scan as dots, and the neighbours it found as wedges. */
function drawView(canvas, scan, neighbours, radius, nearby) {
  const reach = scan ? scan[3] : 6;
  const { pen, x, y, scale, place } = polar(canvas, nearby ? Math.min(AROUND, reach) : reach);
  const wedge = (from, to, far, colour, alpha) => {
    pen.beginPath();
    pen.moveTo(x, y);
    pen.arc(x, y, Math.abs(far) * scale, -Math.max(from, to) - TAU / 4, -Math.min(from, to) - TAU / 4);
    Object.assign(pen, { fillStyle: colour, globalAlpha: alpha }).fill();
    pen.globalAlpha = 1;
  };
  const levels = scan ? unpack(scan[4], Uint8Array) : [];
  if (scan) wedge(scan[1], scan[1] + scan[2] * levels.length, reach, theme("accent"), 0.07);
  for (const [bearing, angle, far] of neighbours ? neighbours.slice(1) : []) {
    wedge(bearing - angle / 2, bearing + angle / 2, far || reach, theme("second"), 0.35);
    if (far) circle(pen, ...place(bearing, far), Math.max(3, (radius ?? 0) * scale), null, theme("second"), 1.5);
  }
  const dots = theme("accent");
  levels.forEach((level, k) => {
    if (level) circle(pen, ...place(scan[1] + scan[2] * k, (level / 255) * reach), 1.4, dots);
  });
  body(pen, x, y, Math.max(5, (radius ?? 0) * scale), TAU / 4, theme("ink"), theme("card"));
}

/** The map around a robot that faces up: the true walls, people and others, seen or not. */
function drawSurroundings(canvas, run, frame, chosen) {
  const { pen, scale, place } = polar(canvas, AROUND);
  const own = run.pose(frame, chosen);
  const spot = (point) => {
    const [east, north] = run.period.map((size, axis) => {
      const offset = point[axis] - own[axis];
      return size ? offset - size * Math.round(offset / size) : offset;
    });
    return place(Math.atan2(north, east) - own[2], Math.hypot(east, north));
  };
  const size = Math.max(5, (run.radius ?? 0) * scale);
  for (const wall of run.segments) line(pen, [spot(wall), spot(wall.slice(2))], theme("soft"), 2);
  for (const wall of run.circles) circle(pen, ...spot(wall), wall[2] * scale, null, theme("soft"));
  for (const at of run.peopleAt(frame, 0)) person(pen, ...spot(at), data.personRadius * scale);
  run.names.forEach((_, i) => {
    const pose = run.pose(frame, i);
    body(pen, ...spot(pose), size, pose[2] - own[2] + TAU / 4, theme(i === chosen ? "ink" : "soft"), theme("card"));
  });
}

/** A bar for each term of one command, and one for their sum. A turn to the left points left. */
function drawTermBars(canvas, names, colours, values, reach) {
  const { pen, width, height } = surface(canvas);
  if (!values) return;
  const rows = names.map((name, k) => [name.length > 10 ? `${name.slice(0, 9)}…` : name, values[k], colours[k]]);
  rows.push(["turn", total(values), theme("ink")]);
  const [left, right] = [76, width - 46];
  const [middle, pitch] = [(left + right) / 2, Math.min(28, (height - 28) / rows.length)];
  const scale = (right - middle) / Math.max(reach, ...rows.map(([, value]) => Math.abs(value)));
  const top = (height - 28 - pitch * rows.length) / 2;
  pen.font = pen.font.replace("11px", "12px");
  line(pen, [[middle, top], [middle, top + pitch * rows.length + 6]], theme("soft"));
  rows.forEach(([name, value, colour], k) => {
    const isSum = k === names.length;
    const y = top + pitch * (k + 0.5) + 6 * isSum;
    const ink = theme(isSum || signed(value) !== "0" ? "ink" : "soft");
    if (isSum) {
      line(pen, [[0, y - pitch / 2 - 3], [width, y - pitch / 2 - 3]], theme("soft"));
      pen.font = `600 ${pen.font}`;
    } else circle(pen, 5, y, 4, colour);
    Object.assign(pen, { fillStyle: colour }).fillRect(middle, y - 0.32 * pitch, -value * scale, 0.64 * pitch);
    text(pen, name, 15, y, ink);
    text(pen, signed(value), width, y, ink, "right");
  });
  pen.font = `11px ${getComputedStyle(canvas).fontFamily}`;
  const foot = top + pitch * rows.length + 18;
  text(pen, "← left", middle - 6, foot, theme("soft"), "right");
  text(pen, "right →", middle + 6, foot, theme("soft"));
  text(pen, "rad/s", 15, foot, theme("soft"));
}

/** The terms over time: those to the left stacked upward, the others downward, and their sum. */
function drawTermSeries(canvas, run, log, time) {
  const area = surface(canvas);
  const { pen } = area;
  const step = roundStep(log.stackReach / 1.2);
  const [top, longest] = [1.15 * log.stackReach, run.duration || 1];
  const place = axes(area, MARGIN, longest, roundStep(longest / 3.5), top, step, run.timeUnit, -top);
  const [[left, upper], [right, lower]] = [place(0, top), place(longest, -top)];
  pen.beginPath();
  pen.rect(left - 1, upper, right - left + 2, lower - upper);
  pen.clip();
  for (const stretch of unbroken(log.samples)) {
    for (const side of [1, -1]) {
      let edge = stretch.map(() => 0);
      run.terms.colours.forEach((colour, term) => {
        const outer = edge.map((level, k) => level + side * Math.max(side * stretch[k][term + 1], 0));
        const [out, back] = [outer, edge].map((levels) => levels.map((level, k) => place(stretch[k][0], level)));
        pen.beginPath();
        for (const point of [...out, ...back.reverse()]) pen.lineTo(...point);
        Object.assign(pen, { fillStyle: colour }).fill();
        edge = outer;
      });
    }
    line(pen, stretch.map((sample) => place(sample[0], total(sample.subarray(1)))), theme("ink"), 0.8);
  }
  line(pen, [place(time, -top), place(time, top)], theme("ink"));
}

/** The samples, cut wherever the robot was silent. */
function unbroken(samples) {
  const [stretches, longest] = [[], 2 * patience(samples)];
  samples.forEach((sample, k) => {
    if (!k || sample[0] - samples[k - 1][0] > longest) stretches.push([]);
    stretches.at(-1).push(sample);
  });
  return stretches;
}
