// The R-X plane and the strips against time, as SVG in the screen's own pixels.
"use strict";
const FAR_PIXELS = 1e5; // a browser draws nothing sound beyond this

// A null lifts the pen.
function pathOf(count, point) {
  let d = "", pen = "M";
  for (let k = 0; k < count; k++) {
    const at = point(k);
    if (at) d += `${pen}${at[0].toFixed(1)} ${at[1].toFixed(1)}`;
    pen = at ? "L" : "M";
  }
  return d;
}

function lastPoint(locus) {
  const r = locus?.r.at(-1), x = locus?.x.at(-1);
  return r == null || x == null ? null : [r, x];
}

function ohms([r, x]) {
  return `${figure(r)} ${x < 0 ? "−" : "+"} j${figure(Math.abs(x))} Ω`;
}

// `ghost` is the last trip's locus, and `picked` tells whether a zone's target is lit.
function drawPlane(svg, plane, locus, { ghost, wide, picked }) {
  const width = svg.clientWidth, height = svg.clientHeight, now = lastPoint(locus);
  if (width < 1) return; // not laid out
  const outlines = [...Object.values(plane.zones), ...plane.quadrilaterals, plane.line];
  const rs = outlines.flatMap(o => o.r), xs = outlines.flatMap(o => o.x);
  xs.push(-0.08 * Math.max(...xs)); // load and swings pass a little under the R axis
  if (wide) {
    const reach = roundUp(Math.max(2 * Math.max(...xs.map(Math.abs)), now ? Math.hypot(...now) : 0));
    rs.push(-reach, reach);
    xs.push(-reach, reach);
  }
  const [r0, r1, x0, x1] = [rs, xs].flatMap(values => [Math.min(...values), Math.max(...values)]);
  const scale = Math.min(width / (r1 - r0), (height - 30) / (x1 - x0)) / 1.08;
  const at = (r, x) => [width / 2 + (r - (r0 + r1) / 2) * scale, height / 2 - (x - (x0 + x1) / 2) * scale];
  const path = ({ r, x }) => pathOf(r.length, k => {
    const point = r[k] != null && x[k] != null && at(r[k], x[k]);
    return point && Math.hypot(...point) < FAR_PIXELS ? point : null;
  });
  const [left, top] = at(0, 0), parts = [], labels = [];
  const least = 45 / scale, decade = 10 ** Math.floor(Math.log10(least));
  const step = decade * [1, 2, 5, 10].find(m => m * decade >= least);
  for (let k = -20; k <= 20; k++) {
    const [across, up] = at(k * step, k * step), text = String(Number((k * step).toPrecision(3))).replace("-", "−");
    parts.push(shape("path", { d: `M${across} 0V${height}M0 ${up}H${width}`, class: k ? "rule" : "axis" }));
    if (across > 24 && across < width - 50) labels.push(shape("text", { x: across + 2, y: height - 4 }, text));
    if (up > 30 && up < height - 16) labels.push(shape("text", { x: 3, y: up - 2 }, text));
  }
  labels.push(shape("text", { x: width - 4, y: height - 4, class: "end" }, "R, Ω"), shape("text", { x: 3, y: 13 }, "X, Ω"));
  for (const load of plane.loads) parts.push(shape("path", { d: `${path(load)}z`, class: "load" }));
  for (const each of plane.quadrilaterals) parts.push(shape("path", { d: `${path(each)}z`, class: "zone" }));
  for (const [name, zone] of Object.entries(plane.zones)) {
    const look = picked?.(name.slice(0, 2)) ? "zone picked" : "zone";
    parts.push(shape("path", { d: `${path(zone)}z`, class: look, "data-zone": name }));
    const lean = zone.r.map((r, k) => Math.abs(zone.x[k]) - r * 0.6), k = lean.indexOf(Math.max(...lean));
    const [x, y] = at(zone.r[k], zone.x[k]);
    labels.push(shape("text", { x: x - 6, y: y + 4, class: "strong" }, name));
  }
  parts.push(shape("path", { d: path(plane.line), class: "line" }));
  if (ghost) parts.push(shape("path", { d: path(ghost), class: "ghost" }));
  parts.push(shape("path", { d: path(locus), class: "locus" }), ...labels);
  if (lastPoint(ghost)) {
    const [x, y] = at(...lastPoint(ghost));
    parts.push(shape("path", { d: `M${x - 5} ${y - 5}l10 10m0 -10l-10 10`, class: "cross" }),
      shape("text", { x: x + 9, y: y - 5, class: "strong" }, "last trip"));
  }
  let reading = "no current";
  if (now) {
    // Off the plot, an arrow on the way from the origin points to it.
    const [x, y] = at(...now), dx = x - left, dy = y - top, edge = 9;
    const share = Math.min(1, Math.abs((dx > 0 ? width - edge - left : left - edge) / dx),
      Math.abs((dy > 0 ? height - edge - top : top - edge) / dy));
    const transform = `translate(${left + dx * share} ${top + dy * share}) rotate(${Math.atan2(dy, dx) * 180 / Math.PI})`;
    parts.push(share < 1 ? shape("path", { d: "M8 0l-15 7v-14z", class: "point", transform })
      : shape("circle", { cx: x, cy: y, r: 5.5, class: "point" }));
    reading = ohms(now) + (share < 1 ? ", off the plot" : "");
  }
  svg.replaceChildren(...parts, shape("text", { x: width - 4, y: 13, class: "end strong" }, reading));
}

// `curves` have `y`, a `look`, and `t` unless evenly spaced. `marks` are [time, label].
function drawStrip(svg, title, [from, to], curves, least, marks = []) {
  const width = svg.clientWidth, height = svg.clientHeight, left = 42, top = 17, half = (height - top - 3) / 2;
  const full = roundUp(Math.max(least, ...curves.flatMap(curve => curve.y.map(Math.abs))));
  const across = t => left + (t - from) / (to - from) * (width - left), middle = top + half;
  const parts = [
    shape("path", { d: `M${left} ${top}H${width}M${left} ${middle + half}H${width}`, class: "rule" }),
    shape("path", { d: `M${left} ${middle}H${width}`, class: "axis" }),
    shape("text", { x: 0, y: 11, class: "strong" }, title),
    shape("text", { x: left - 4, y: top + 8, class: "end" }, full),
    shape("text", { x: left - 4, y: middle + 4, class: "end" }, 0),
    shape("text", { x: left - 4, y: middle + half, class: "end" }, `−${full}`),
  ];
  curves.forEach(({ t, y, look, name }, n) => {
    const d = pathOf(y.length, k => y[k] == null ? null
      : [across(t ? t[k] : from + (to - from) * k / y.length), middle - y[k] / full * half]);
    parts.push(shape("path", { d, class: `wave ${look}` }));
    const x = width - 40 * (curves.length - n);
    if (name) parts.push(shape("path", { d: `M${x} 7h20`, class: `wave ${look}` }), shape("text", { x: x + 23, y: 11 }, name));
  });
  for (const [t, label] of marks) {
    const x = across(t), late = x > width - 150;
    parts.push(shape("path", { d: `M${x} ${top}V${middle + half}`, class: "mark" }),
      shape("text", { x: x + (late ? -4 : 4), y: top + 10, class: late ? "strong end" : "strong" }, label));
  }
  svg.replaceChildren(...parts);
}

function drawPicture(card, plane, picture, options) {
  const part = name => card.querySelector(`.${name}`), { locus, waves, speed } = picture;
  part("loop").textContent = `R-X plane, ${locus.loop === "Z1" ? "positive sequence" : `${locus.loop} loop`}`;
  drawPlane(part("plane"), plane, locus, { ...options, wide: part("wide").checked });
  drawPhasors(part("phasors"), picture.phasors);
  const phases = rows => rows.map((y, k) => ({ y, look: `phase-${"abc"[k]}`, name: "ABC"[k] }));
  const length = `over ${Math.round((waves.span_s[1] - waves.span_s[0]) * 1000)} ms`;
  drawStrip(part("voltages"), `Voltage, kV, ${length}`, waves.span_s, phases(waves.kv), 0.1, options.marks);
  drawStrip(part("currents"), `Current, A, ${length}`, waves.span_s, phases(waves.a), 10, options.marks);
  const crossing = speed.crossing_s == null ? [] : [[speed.crossing_s, `zero crossing, ${speed.crossing_s.toFixed(3)} s`]];
  drawStrip(part("speed"), `TZB's speed, rad/s, over ${Math.round(speed.span_s[1] - speed.span_s[0])} s`,
    speed.span_s, [{ t: speed.t, y: speed.rad_s, look: "" }], 1, crossing);
}
