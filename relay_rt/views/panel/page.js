// Keeps the page on the run's frames, and sends the buttons. What comes from the run is only ever text.
"use strict";
const STALE_MS = 1500, RETRY_MS = 1000, SILENT_MS = 10000;
const DEAD_SHARE = 0.05; // of the largest phase
const query = `?token=${encodeURIComponent(new URLSearchParams(location.search).get("token") ?? "")}`;
const byId = id => document.getElementById(id);
const form = byId("fault").elements;
let layout, frame, snapshot, socket, heardMs = 0;

function make(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// `items` are [class, text, tooltip].
function fillList(list, items) {
  const key = JSON.stringify(items);
  if (list.shown === key) return;
  list.shown = key;
  list.replaceChildren(...items.map(([look, text, title = ""]) => Object.assign(make("li", look, text), { title })));
}

function cards(id, parts) {
  byId(id).replaceChildren(...layout.ends.map(end => {
    const card = make("section", "card");
    card.append(...parts(end));
    return card;
  }));
}

function answer(text, refused = false) {
  byId("answer").textContent = text;
  byId("answer").className = refused ? "refused" : "";
}

function kindName(kind) {
  const phases = [...kind.replace("g", "").toUpperCase()].join("-");
  return kind.endsWith("g") ? `${phases} to ground` : phases;
}

function lay() {
  frame = snapshot = undefined;
  document.title = `${layout.title} - relay-rt`;
  setText(byId("title"), layout.title);
  setText(byId("about"), layout.about);
  setText(byId("trips"), "None yet. A trip freezes a picture here until the next.");
  byId("snapshot").replaceChildren();
  cards("live", end => {
    const face = byId("face").content.cloneNode(true);
    face.querySelector(".name").textContent = end.name;
    return [face, byId("plots").content.cloneNode(true)];
  });
  cards("meters", end => {
    const readings = make("div", "readings");
    readings.append(make("table", ""), make("table", ""));
    return [make("h3", "", end.name), readings, make("ul", "findings")];
  });
  const kind = form.kind.value || "ag", place = form.place.value;
  form.kind.replaceChildren(...layout.kinds.map(each => new Option(kindName(each), each)));
  form.place.replaceChildren(...layout.places.map(each => new Option(each, each)));
  form.kind.value = kind;
  form.place.value = layout.places.includes(place) ? place : layout.places[2]; // mid-line
  byId("fault").hidden = byId("restore").hidden = !layout.places.length;
  byId("save").title = `Save the last ${layout.kept_s} s as COMTRADE, on the relay's machine`;
  answer(!layout.may_press ? "Read-only. For the buttons, open the address that the run printed, with its token."
    : layout.places.length ? "Apply a fault, and watch the impedance enter the zones." : "");
  document.querySelector("main").hidden = false;
}

function stateOf({ targets, phasors }) {
  const on = name => targets[name]?.on;
  if (on("LOCKOUT")) return "Locked out";
  if (on("TRIP")) return "Tripping";
  if (on("BREAKER_OPEN")) return "Breaker open";
  if (on("FAULT")) return "Fault on";
  // No input tells of one open pole.
  const amps = phasors?.slice(3, 6) ?? [], dead = amps.findIndex(a => a < DEAD_SHARE * Math.max(...amps) - 1);
  if (dead >= 0) return `No current in ${"ABC"[dead]}`;
  return on("ALARM") ? "Alarm" : "";
}

function showFace(card, fitted, end) {
  const { targets } = end, state = stateOf(end);
  setText(card.querySelector(".state"), state || "In service");
  card.querySelector(".state").classList.toggle("bad", Boolean(state));
  const names = new Set([...fitted, ...Object.keys(targets)]);
  for (const told of ["FAULT", "BREAKER_OPEN"]) names.delete(told);
  fillList(card.querySelector(".targets"), [...names].map(name => {
    const target = targets[name], look = !target ? "off" : target.on ? "on" : "latched";
    const last = target ? ` Last rose at ${target.t.toFixed(4)} s. ${target.cause}` : "";
    return [look, name, layout.meanings[name] + last];
  }));
  const sentences = end.sentences.map(({ signal, cause, on }) => {
    if (signal === "LOCATED") return ["", `Located: ${cause}.`];
    if (signal === "ALARM") return [on ? "on" : "", `${on ? "ALARM" : "Earlier ALARM"}: ${cause}.`];
    return [on ? "on" : "", `${on ? "Held" : "Was held"}, ${cause}. ${layout.meanings[cause.split(": ")[1]].replaceAll("`", "")}`];
  });
  const past = [];
  if (targets.LOCKOUT?.on) sentences.unshift(["on", `Locked out: ${targets.LOCKOUT.cause}.`]);
  if (targets.TRIP) past.push(["", `Tripped by ${targets.TRIP.cause} at ${targets.TRIP.t.toFixed(4)} s.`]);
  const all = [...sentences.filter(([on]) => on), ...past, ...sentences.filter(([on]) => !on)];
  fillList(card.querySelector(".sentences"), all.length ? all : [["", "No trip, no alarm, and no zone held."]]);
}

function showMeter(card, { measured: m, findings }) {
  const [phasors, totals] = card.querySelectorAll("table"), names = PHASOR_NAMES.map(name => name.toLowerCase());
  fillTable(phasors, ["", "RMS", "angle"], !m ? [] : phasorRows(
    [...names.map((name, k) => m[`${name}_${k < 3 ? "kv" : "a"}`]), ...names.map(name => m[`${name}_deg`])]));
  fillTable(totals, ["", "reading"], !m ? [] : [
    ["Frequency", `${figure(m.frequency_hz, 3)} Hz`],
    ["V1, line to line", `${figure(m.v1_kv)} kV`],
    ["P", `${figure(m.p_mw)} MW`],
    ["Q", `${figure(m.q_mvar)} Mvar`],
    ["Impedance", m.r_ohm == null ? "–" : ohms([m.r_ohm, m.x_ohm])],
    ["Rotation", m.voltage_rotation?.toUpperCase() ?? "–"],
  ]);
  fillList(card.querySelector(".findings"), (findings.length ? findings.map(text => `! ${text}`)
    : ["✓ Nothing wrong with the wiring."]).map(text => ["", text]));
}

function showShots() {
  const both = layout.ends.length > 1, ms = s => s == null ? "–" : `${(s * 1000).toFixed(1)} ms`;
  setText(byId("shot-count"), frame.shot_count ? "operate times count from FAULT" : "None yet.");
  fillTable(byId("shots"), ["shot", "at, s", both ? "near" : "operate", ...both ? ["far"] : [], "result"],
    frame.shots.map((shot, k) => [
      frame.shot_count - frame.shots.length + k + 1,
      (shot.fault_s ?? shot.trip_s).toFixed(3),
      ms(shot.operate_s),
      ...both ? [ms(shot.remote_trip_s == null || shot.fault_s == null ? null : shot.remote_trip_s - shot.fault_s)] : [],
      [
        shot.blocked && "BLOCK",
        shot.trip_s == null ? "no trip" : `TRIP ${shot.poles ?? ""} by ${shot.cause}`,
        ...shot.close_s.map(() => "CLOSE"),
        shot.breaker_failed && "BREAKER_FAILED",
        shot.locked_out && "LOCKOUT",
        shot.undelivered.length && `NOT DELIVERED to ${shot.undelivered.join(", ")}`,
      ].filter(Boolean).join(", "),
    ]).reverse());
}

function showTiming({ ticks, late_ticks, lateness_us, contact_latency_us }) {
  setText(byId("late"), `${late_ticks.toLocaleString("en")} of ${ticks.toLocaleString("en")} ticks late `
    + `(${(100 * late_ticks / Math.max(ticks, 1)).toFixed(2)} %)`);
  fillTable(byId("timing"), ["µs", "median", "p99", "worst"],
    [["Tick lateness", lateness_us], ["Contact latency", contact_latency_us]].map(([name, us]) =>
      [name, ...[us.p50, us.p99, us.max].map(value => us.count ? figure(value, 1) : "–")]));
}

function showFrame() {
  setText(byId("clock"), `${frame.seconds.toFixed(1)} s`);
  frame.ends.forEach((end, k) => {
    const card = byId("live").children[k], { plane, fitted } = layout.ends[k];
    showFace(card, fitted, end);
    const ghost = end.targets.TRIP && snapshot?.ends[k].locus;
    drawPicture(card, plane, end, { ghost, picked: zone => end.targets[zone]?.on });
    showMeter(byId("meters").children[k], end);
  });
  const isOut = frame.ends.some(end => /^(Locked out|Breaker open|No current)/.test(stateOf(end)));
  byId("restore").classList.toggle("wanted", isOut);
  setText(byId("restore"), isOut ? "▶ Restore the line" : "Restore the line");
  showShots();
  if (frame.timing) showTiming(frame.timing);
  fillTable(byId("log"), ["at, s", "where", "what"], frame.log.map(([t, ...rest]) => [t.toFixed(4), ...rest]).reverse());
}

function showSnapshot() {
  if (!byId("snapshot").children.length)
    cards("snapshot", () => [make("h3", ""), byId("plots").content.cloneNode(true)]);
  const trips = snapshot.trips.map(({ end, cause, t }) => `${end}: ${cause} at ${t.toFixed(4)} s.`);
  setText(byId("trips"), trips.join(" "));
  snapshot.ends.forEach((picture, k) => {
    const { name, plane } = layout.ends[k];
    const marks = snapshot.trips.filter(trip => trip.end === name).map(trip => [trip.t, "TRIP"]);
    const card = byId("snapshot").children[k];
    card.querySelector("h3").replaceChildren(name, make("small", "", `locus and phasors at ${picture.at_s.toFixed(4)} s`));
    drawPicture(card, plane, picture, { marks });
  });
}

function redraw() {
  if (snapshot) showSnapshot();
  if (frame) showFrame();
}

function showLink() {
  const isOpen = socket.readyState === WebSocket.OPEN;
  const ageMs = frame ? performance.now() - heardMs + frame.age_s * 1000 : Infinity;
  const isLive = isOpen && ageMs < STALE_MS && !frame.ended;
  setText(byId("link"), isLive ? "● Live" : !frame ? (isOpen ? "Waiting for the run" : "Connecting")
    : frame.ended ? "■ Stale: the run has ended"
    : `▲ Stale for ${Math.round(ageMs / 1000)} s${isOpen ? "" : ": reconnecting"}`);
  document.body.classList.toggle("stale", !isLive);
  for (const button of document.querySelectorAll("button")) button.disabled = !(isLive && layout.may_press);
}

function connect() {
  const own = socket = new WebSocket(`ws://${location.host}/live${query}`);
  let silence;
  // A cable that is pulled closes nothing, so a long silence counts as the end too.
  const again = () => {
    clearTimeout(silence);
    own.onmessage = own.onclose = null;
    own.close();
    setTimeout(connect, RETRY_MS);
  };
  const listen = () => {
    clearTimeout(silence);
    silence = setTimeout(again, SILENT_MS);
  };
  own.onclose = again;
  own.onmessage = ({ data }) => {
    listen();
    const message = JSON.parse(data);
    if (message.layout) {
      layout = message.layout;
      lay();
    } else if (message.snapshot) {
      snapshot = message.snapshot;
      showSnapshot();
    } else {
      frame = message.frame;
      heardMs = performance.now();
      own.send("next");
      showFrame();
      showLink();
    }
  };
  listen();
}

async function press(command) {
  answer("Working…");
  try {
    const response = await fetch(`command${query}`, { method: "POST", body: JSON.stringify(command) });
    answer(`${response.ok ? "Done" : "Refused"}: ${(await response.json()).text}`, !response.ok);
  } catch {
    answer("Not done: the panel does not answer.", true);
  }
}

for (const button of ["reset", "restore", "save"]) byId(button).onclick = () => press({ button });
form.stays.onchange = () => { form.duration.disabled = form.stays.checked; };
byId("fault").onsubmit = event => {
  event.preventDefault();
  press({
    button: "fault", kind: form.kind.value, place: form.place.value,
    resistance_ohm: form.resistance.valueAsNumber,
    duration_s: form.stays.checked ? null : form.duration.valueAsNumber,
  });
};
addEventListener("resize", redraw);
addEventListener("change", redraw);
connect();
setInterval(showLink, 250);
