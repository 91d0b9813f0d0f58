// The cursor across the plots against time, and the phasors under it.
"use strict";
window.drawn = window.drawn.then(() => {
  const [start_s, end_s] = report.span_s;
  const times = Float64Array.from(unpack(report.cursor.t), t => t + start_s);
  const columns = report.cursor.columns.map(unpack);
  // Further than this from any point, the cursor is in a gap.
  const reach_s = Math.max(0.02, times.length > 1 ? times[1] - times[0] : 0);
  const slider = document.getElementById("cursor-slider"), box = document.getElementById("cursor-time");
  const plots = report.plots.filter(plot => plot.kind === "time").map(plot => plot.element);
  const area = plot => plot.querySelector(".nsewdrag").getBoundingClientRect();
  let at_s;

  function nearest(t) {
    const after = times.findIndex(each => each >= t);
    if (after < 0) return times.length - 1;
    return after && t - times[after - 1] < times[after] - t ? after - 1 : after;
  }

  function place(plot) {
    const line = plot.querySelector(".cursor-line"), [from, to] = plot.layout.xaxis.range;
    const inner = area(plot), outer = plot.getBoundingClientRect(), share = (at_s - from) / (to - from);
    line.hidden = !(share >= 0 && share <= 1);
    line.style.left = `${inner.x - outer.x + share * inner.width}px`;
    line.style.top = `${inner.y - outer.y}px`;
    line.style.height = `${inner.height}px`;
  }

  function move(t) {
    at_s = Math.min(Math.max(t, start_s), end_s);
    slider.value = at_s;
    box.value = at_s.toFixed(4);
    const row = nearest(at_s);
    const values = Math.abs(times[row] - at_s) <= reach_s ? columns.map(column => column[row]) : null;
    drawPhasors(document.querySelector("#phasors svg"), values);
    fillTable(document.querySelector("#phasors table"), ["", "RMS", "angle", "sequence", "RMS", "angle"],
      values ? phasorRows(values).map((cells, k) => [...cells, ...sequenceRows(values)[k]]) : []);
    plots.forEach(place);
  }

  function fitSlider() {
    [slider.min, slider.max] = plots[0].layout.xaxis.range;
    slider.step = (slider.max - slider.min) / 1000;
    slider.value = at_s;
  }

  for (const plot of plots) {
    plot.append(Object.assign(document.createElement("div"), { className: "cursor-line" }));
    plot.on("plotly_afterplot", () => { place(plot); fitSlider(); });
    // plotly.js covers the page while a button is down, so the release is heard there.
    plot.addEventListener("pointerdown", down => {
      if (!down.target.closest(".nsewdrag")) return;
      addEventListener("pointerup", up => {
        if (Math.abs(up.clientX - down.clientX) > 3) return; // a drag, which zooms
        const [from, to] = plot.layout.xaxis.range, inner = area(plot);
        move(from + (up.clientX - inner.x) / inner.width * (to - from));
      }, { once: true, capture: true });
    }, true);
  }
  slider.oninput = () => move(slider.valueAsNumber);
  box.onchange = () => move(Number.isNaN(box.valueAsNumber) ? at_s : box.valueAsNumber);
  move(report.cursor.at_s);
  fitSlider();
});
