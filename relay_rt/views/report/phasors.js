// The phasor diagram, for the report and the panel.
// `values` are the RMS sizes of va to ic in kV and A, then their angles in degrees.
"use strict";
const PHASOR_NAMES = ["VA", "VB", "VC", "IA", "IB", "IC"];

function shape(tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  return element;
}

function fillTable(table, heads, rows) {
  const key = JSON.stringify([heads, rows]);
  if (table.shown === key) return; // so that a selection survives
  table.shown = key;
  const row = tag => cells => {
    const line = document.createElement("tr");
    for (const cell of cells) line.appendChild(document.createElement(tag)).textContent = cell;
    return line;
  };
  table.replaceChildren(...(rows.length ? [row("th")(heads), ...rows.map(row("td"))] : []));
}

// The next round number that is no less than `value`.
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * [1, 1.5, 2, 3, 4, 5, 6, 8, 10].find(m => m * decade >= value * 0.999)).toPrecision(2));
}

function figure(value, decimals) {
  if (!Number.isFinite(value)) return "–";
  const text = value.toFixed(decimals ?? (Math.abs(value) >= 1000 ? 0 : Math.abs(value) >= 10 ? 1 : 2));
  return Number(text) ? text.replace("-", "−") : text.replace("-", "");
}

function phasorRows(values, names = PHASOR_NAMES) {
  return names.map((name, k) => {
    const largest = Math.max(...values.slice(k < 3 ? 0 : 3, k < 3 ? 3 : 6));
    const angle = values[k] > Math.max(largest / 1000, 0.005) ? `${figure(values[k + 6], 1)}°` : "–";
    return [name, `${figure(values[k])} ${k < 3 ? "kV" : "A"}`, angle];
  });
}

// Fortescue's components, of phase A and in the order A, B, C.
function sequenceRows(values) {
  const parts = [0, 3].flatMap(first => [1, 2, 0].map(order => {
    const sum = part => [0, 1, 2].reduce((total, k) =>
      total + values[first + k] * part((values[first + k + 6] + 120 * order * k) * Math.PI / 180), 0);
    const re = sum(Math.cos), im = sum(Math.sin);
    return [Math.hypot(re, im) / 3, Math.atan2(im, re) * 180 / Math.PI];
  }));
  return phasorRows([...parts.map(p => p[0]), ...parts.map(p => p[1])], ["V1", "V2", "V0", "I1", "I2", "I0"]);
}

function drawPhasors(svg, values) {
  const RADIUS = 88, CURRENT_RADIUS = 60;
  svg.setAttribute("viewBox", "-120 -116 240 256");
  const parts = [RADIUS, CURRENT_RADIUS].map(r => shape("circle", { r, class: "grid" }));
  parts.push(shape("path", { d: `M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}`, class: "grid" }));
  if (!values?.every(Number.isFinite)) return svg.replaceChildren(...parts, shape("text", { y: -8 }, "no phasors"));
  const full = [0, 3].map(k => roundUp(Math.max(...values.slice(k, k + 3), k ? 1 : 0.01)));
  const labels = [];
  [3, 4, 5, 0, 1, 2].forEach(k => { // the inner labels first
    const name = PHASOR_NAMES[k];
    const length = k < 3 ? values[k] / full[0] * RADIUS : values[k] / full[1] * CURRENT_RADIUS;
    if (length < 2) return;
    const look = `phase-${"abc"[k % 3]} ${k < 3 ? "voltage" : "current"}`, head = Math.min(8, length);
    const arrow = shape("g", { class: look, transform: `rotate(${-values[k + 6]})`, "data-name": name });
    arrow.append(shape("path", { d: `M0 0H${length - head}` }),
      shape("path", { d: `M${length} 0l${-head} ${head / 2.4}v${-head / 1.2}z`, class: "head" }));
    parts.push(arrow);
    // A label goes beyond its tip, and further out until it is clear of the others.
    const turn = values[k + 6] * Math.PI / 180;
    let out = length + 13, x, y;
    do [x, y, out] = [out * Math.cos(turn), -out * Math.sin(turn), out + 4];
    while (labels.some(other => Math.abs(other.x - x) < 20 && Math.abs(other.y - y) < 13));
    labels.push({ x, y, name });
  });
  parts.push(...labels.map(({ x, y, name }) => shape("text", { x, y: y + 4, class: "name" }, name)),
    shape("text", { y: 121 }, `V solid; outer ring ${full[0]} kV`),
    shape("text", { y: 136 }, `I dashed; inner ring ${full[1]} A`));
  svg.replaceChildren(...parts);
}
