// Draws the plots, and keeps them all on one span of time.
"use strict";
const report = JSON.parse(document.getElementById("data").textContent);
const STRETCHES = 1500; // more than a plot has pixels across
const FONT = { family: "system-ui, sans-serif", size: 11, color: "#1f2933" };

function unpack(text) {
  const raw = atob(text), bytes = new Uint8Array(raw.length);
  for (let k = 0; k < raw.length; k++) bytes[k] = raw.charCodeAt(k);
  return new Float32Array(bytes.buffer);
}

// The rows within a span, and one beyond each end so that lines reach the edges.
function rowsWithin(t, [from, to]) {
  const rows = [];
  for (let k = 0; k < t.length; k++)
    if ((t[k + 1] ?? t[k]) >= from && (t[k - 1] ?? t[k]) <= to) rows.push(k);
  return rows;
}

// Each stretch's least and greatest row, and a gap if it has one.
function peaks(rows, y) {
  const stride = Math.ceil(rows.length / STRETCHES), kept = [];
  if (stride <= 2) return rows;
  for (let first = 0; first < rows.length; first += stride) {
    let least = rows[first], greatest = least, gap;
    for (const k of rows.slice(first, first + stride)) {
      if (Number.isNaN(y[k])) gap = k;
      else {
        if (!(y[least] <= y[k])) least = k;
        if (!(y[greatest] >= y[k])) greatest = k;
      }
    }
    kept.push(...[least, greatest, gap ?? least].sort((a, b) => a - b));
  }
  return kept;
}

function draw(plot, span) {
  plot.data.forEach((trace, n) => {
    if (!plot.series[n]) return;
    const { t, x, y } = plot.series[n];
    const rows = x ? rowsWithin(t, span) : peaks(rowsWithin(t, span), y);
    trace.x = rows.map(k => (x ?? t)[k]);
    trace.y = rows.map(k => y[k]);
    if (!x) return;
    // A dot where the path starts gives its direction, and shows one that stands still.
    const start = rows.find(k => !Number.isNaN(y[k]));
    trace.customdata = rows.map(k => t[k]);
    trace.mode = "lines+markers";
    trace.marker = { size: 8, maxdisplayed: 1 };
    for (const key of ["x", "y", "customdata"]) trace[key].splice(0, rows.indexOf(start));
  });
  const layout = plot.element.layout ?? { font: FONT, ...plot.layout };
  if (plot.kind === "time") layout.xaxis = { ...layout.xaxis, range: [...span], autorange: false };
  return Plotly.react(plot.element, plot.data, layout, {
    responsive: true, displaylogo: false, showTips: false, displayModeBar: plot.kind === "plane",
    modeBarButtons: [["zoom2d", "pan2d", "zoomOut2d", "toImage"]],
    doubleClick: plot.kind === "time" ? "autosize" : "reset",
  });
}

function follow(leader, change) {
  if (!Object.keys(change).some(key => key.startsWith("xaxis."))) return;
  const span = change["xaxis.autorange"] ? report.span_s : [...leader.element.layout.xaxis.range];
  show(span);
}

function show(span) {
  for (const plot of report.plots) if (plot.kind !== "still") draw(plot, span);
}

for (const button of document.querySelectorAll("nav button"))
  button.onclick = () => show([Number(button.dataset.from), Number(button.dataset.to)]);

window.drawn = Promise.all(report.plots.map(async plot => {
  plot.element = document.getElementById(plot.id);
  plot.series = plot.data.map(({ packed, start_s }) => packed && {
    t: Float64Array.from(unpack(packed.t), t => t + start_s),
    x: packed.x === undefined ? undefined : unpack(packed.x),
    y: unpack(packed.y),
  });
  for (const trace of plot.data) delete trace.packed;
  await draw(plot, report.span_s);
  if (plot.kind === "time") plot.element.on("plotly_relayout", change => follow(plot, change));
}));
