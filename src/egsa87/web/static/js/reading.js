// How the input was understood, and the user's corrections. Nothing is produced until that is confirmed.

import { byId, fill, make, offer } from "./dom.js";
import { offerSheets, SheetChooser } from "./hatt.js";
import { showPoints } from "./map.js";
import { notices, problem } from "./messages.js";
import { chosenOptions } from "./options.js";
import { installation, Latest, post } from "./server.js";
import { offerRemedy } from "./setup.js";
import { inEachLanguage, known, labelled, systemTitle, word } from "./words.js";

/** The values of each choice. "" leaves it to the server. */
export const CHOICES = {
  heights: ["", "ellipsoidal", "orthometric", "keep"],
  angles: ["", "degrees", "dd.mmss"],
  separator: ["", "comma", "semicolon", "tab", "space", "bar"],
  decimal: ["", ".", ","],
  encoding: ["", "utf-8", "cp1253", "iso8859-7", "cp737"],
  method: ["official", "helmert", "shift"],
  region: ["auto", "mainland", "kastellorizo"],
  repair: ["", "shift", "helmert", "no-shift", "shift-reversed"],
  dms: ["", "true"],
};
const OTHER_SYSTEMS = ["EPSG:32634", "EPSG:32635", "EPSG:25835", "EPSG:3857", "EPSG:3035"];
const ROLES = ["-", "id", "lat", "lon", "E", "N", "h", "Hort", "X", "Y", "Z", "position", "zone", "sheet", "epoch"];
const SEPARATORS = { ",": "comma", ", ": "comma", ";": "semicolon", "|": "bar" };
const OUTPUTS = {
  list: ["xlsx", "", "dxf", "shp", "gpkg", "geojson", "kml", "gpx", "gsi", "xml"],
  layer: ["", "gpkg", "shp", "dxf", "geojson", "gml", "fgb", "kml", "gpx", "xlsx"],
  drawing: ["", "gpkg", "geojson", "kml"],
  "point cloud": ["", "las", "laz"],
  raster: ["", "tif", "asc"],
};
const ONLY_DEGREES = ["kml", "kmz", "gpx"];
const ONLY_PLANE = ["gsi", "xml"];
// The fields that say how this one input is read. The rest say what to make of it.
const READING_FIELDS = ["from", "angles", "separator", "decimal", "encoding", "sheet", "columns", "layer", "region"];
const SETTLED_UNDER_MORE = ["sheet", "packed", "encoding", "no-coordinates", "no-layer"];
const ON_EGSA87 = ["egsa87", "egsa87-geo"];
const TYPING_PAUSE = 400; // ms

const card = byId("reading");
const form = byId("choices");
const field = form.elements;
const requests = new Latest(card);
const sheets = {
  from: new SheetChooser(field.from, byId("from-sheet"), () => read(files, true)),
  to: new SheetChooser(field.to, byId("to-sheet"), () => {
    hooks.onChange();
    offerSheets(Object.values(sheets));
  }),
};
let files = [];
let reading = null; // null until the server has answered for `files`
let targetChosen = false;
let heightsChosen = false;
let timer = 0;
let hooks;

const fieldsOf = (names) => Object.fromEntries(names.map((name) => [name, (sheets[name] ?? field[name]).value.trim()]));

export function systemChoices(groups = ["current", "other", "old", "epoch"]) {
  const names = { ...installation.systems, other: OTHER_SYSTEMS };
  return groups.flatMap((group) => names[group].map((name) => [name, systemTitle(name), word(`group.${group}`)]));
}

const formOf = (system) => installation.forms[system] ?? "plane";
const needsEpoch = () => Boolean(reading?.dynamic) || [field.from, field.to].some(({ value }) => installation.systems.epoch.includes(value));

/** A surveyor who takes ellipsoidal heights to ΕΓΣΑ87 wants them above sea level. */
const wantsSeaLevel = () => Boolean(reading?.has_h) && ON_EGSA87.includes(field.to.value);

/** [ending, label] pairs of what an input can become in the system `to`. "" is the form that it came in. */
export function outputs({ kind, ending }, to) {
  const fits = (output) => (ONLY_DEGREES.includes(output) ? /^(wgs84|htrs07|[ie]trf\d+)$/.test(to) : !ONLY_PLANE.includes(output) || formOf(to) === "plane");
  return labelled("output", OUTPUTS[kind].filter((output) => fits(output || ending)));
}

function facts() {
  const { kind, count, system, told_by: toldBy, form: list } = reading;
  const found = [count == null ? word(`kind.${kind}`) : word("fact.rows", { count })];
  if (system) found.push(word(`fact.told.${known(`fact.told.${toldBy}`) ? toldBy : "numbers"}`, { system: systemTitle(system) }));
  if (!list?.roles) return found;
  found.push(word("fact.order", { order: list.axis_order.replace("lat", "φ").replace("lon", "λ").replace(",", ", ") }));
  if (!list.roles.Z) found.push(word(`fact.heights.${list.heights ?? "none"}`));
  if (list.angles === "dd.mmss") found.push(word("angles.dd.mmss"));
  if (list.sheet) found.push(word("fact.sheet", { sheet: list.sheet }));
  if (list.kind === "text") {
    const separator = word(`separator.${SEPARATORS[list.separator] ?? list.separator}`).toLowerCase();
    found.push(word("fact.form", { separator, decimal: word(`decimal.${list.decimal}`).toLowerCase() }));
    if (list.encoding !== "utf-8") found.push(word("fact.encoding", { encoding: list.encoding }));
  }
  return found;
}

/** Naming the columns by place says that the others are nothing; with no other column, that could pass for headers. */
function rolesChanged() {
  const roles = [...byId("preview").querySelectorAll("select")].map((select) => select.value);
  reading.preview.roles = roles;
  const places = (role) => roles.flatMap((other, i) => (other === role ? [i + 1] : [])).join("+");
  field.columns.value = (roles.includes("-") ? roles : [...new Set(roles)].map((role) => `${role}=${places(role)}`)).join(",");
}

function preview({ header, rows, roles }) {
  const choice = (role, i) => {
    const select = make("select", { id: `role-${i}`, "aria-label": word("reading.column", { number: i + 1 }), onchange: rolesChanged });
    return make("th", {}, offer(select, labelled("role", [...new Set([...ROLES, role])]), role));
  };
  const row = (cells, look) => make("tr", { class: look }, cells.map((cell) => make("td", {}, cell)));
  return make("table", {},
    make("thead", {}, make("tr", {}, roles.map(choice))),
    make("tbody", {}, header && row(header, "header"), rows.map((cells) => row(cells))),
  );
}

/** With `sameReading`, the button stays as it is: an answer for newer input may still be on its way. */
function render(sameReading = false) {
  const systems = systemChoices();
  offer(field.from, [["", word("from.auto")], ...systems]);
  offer(field.to, systems, field.to.value || "egsa87");
  for (const [name, values] of Object.entries(CHOICES)) offer(field[name], labelled(name, values));
  if (!heightsChosen) field.heights.value = wantsSeaLevel() && installation.geoid ? "orthometric" : "";
  byId("no-geoid").hidden = !wantsSeaLevel() || installation.geoid;
  byId("epoch").hidden = !needsEpoch();
  field.epoch.placeholder = word("field.epoch.example");
  for (const chooser of Object.values(sheets)) chooser.render();
  offerSheets(files.length ? Object.values(sheets) : []);
  card.hidden = files.length === 0;
  form.hidden = !reading?.kind;
  const applies = { [reading?.kind]: true, file: !reading?.table };
  for (const label of form.querySelectorAll("[data-for]")) label.hidden = !applies[label.dataset.for];
  fill(byId("reading-facts"), reading?.kind && [facts().map((fact) => make("li", {}, fact)), chosenOptions(byId("more"))]);
  fill(byId("reading-messages"), reading?.problem && problem(reading.problem), notices(reading?.notices ?? []));
  if (form.hidden) return;

  const focused = document.activeElement.id;
  fill(byId("preview"), reading.preview && preview(reading.preview)).hidden = !reading.preview;
  if (focused.startsWith("role-")) byId(focused)?.focus();
  const formats = outputs(reading, field.to.value);
  offer(field.output, reading.kind === "list" ? [formats[1], formats[0], ...formats.slice(2)] : formats);
  if (!sameReading) byId("go").ariaDisabled = String(Boolean(reading.problem));
}

/** Half way through naming the columns, the list cannot be read; `keepRoles` leaves them as the user has them. */
function ask(keepRoles = false) {
  byId("go").ariaDisabled = "true";
  const fields = { file: files, ...fieldsOf(READING_FIELDS) };
  requests.run((signal) => post("/page/read", fields, signal), ({ answer, problem: refusal }) => {
    if (keepRoles && answer?.problem) answer.preview = reading.preview;
    // A refusal of the upload as a whole leaves nothing to correct but the choices already on show.
    reading = answer ?? { ...reading, problem: refusal };
    if (SETTLED_UNDER_MORE.includes(answer?.problem?.code)) byId("more").open = true;
    if (answer?.system === field.to.value && !field.repair.value) targetChosen = false;
    if (answer?.system && !targetChosen) field.to.value = /^(egsa87|kastellorizo)/.test(answer.system) ? "htrs07" : "egsa87";
    render();
    showPoints(answer?.map ?? null);
    if (reading.problem) offerRemedy(reading.problem);
  });
}

/** New input. Corrections belong to one input, so they outlive editing it and nothing else. */
export function read(newFiles, edited) {
  files = newFiles;
  clearTimeout(timer);
  requests.cancel();
  hooks.onChange();
  byId("go").ariaDisabled = "true";
  if (!edited || !files.length) {
    for (const name of [...READING_FIELDS, "repair", "output", "epoch", "label"]) field[name].value = CHOICES[name]?.[0] ?? "";
    for (const chooser of Object.values(sheets)) chooser.clear();
    heightsChosen = false;
    field.skip_bad.checked = false;
    reading = null;
    render();
    showPoints(null);
  }
  if (files.length) timer = setTimeout(ask, edited ? TYPING_PAUSE : 0);
}

/** `onChange()` when results are no longer true; `onConfirm(fields, reading)` when the user asks for them. */
export function startReading(callbacks) {
  hooks = callbacks;
  // If the results went only when a field is left, Convert would move from under the click that leaves it.
  form.addEventListener("input", hooks.onChange);
  form.addEventListener("change", ({ target }) => {
    hooks.onChange();
    if (target === field.repair && target.value) field.to.value = "egsa87";
    if (target === field.to || target === field.repair) targetChosen = true;
    if (target === field.heights) heightsChosen = true;
    if (!target.name || READING_FIELDS.includes(target.name)) ask(!target.name);
    else render(true);
    if (target.name) showPoints(reading?.map ?? null);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (byId("go").ariaDisabled === "true") return;
    const fields = fieldsOf([...READING_FIELDS, "to", "heights", "method", "repair", ...(needsEpoch() ? ["epoch"] : [])]);
    fields.allow_approximate = field.allow_approximate.checked;
    if (reading.kind === "layer") fields.label = field.label.value.trim();
    // Of two positions in a row, the target would otherwise pick the other than the one on show.
    if (reading.notices.some(({ code }) => code === "several-positions")) fields.from ||= reading.system;
    if (reading.kind === "list" && formOf(fields.to) === "geographic") fields.dms = field.dms.value;
    if (!reading.table) Object.assign(fields, { output: field.output.value, skip_bad: field.skip_bad.checked });
    hooks.onConfirm({ ...fields, file: files }, reading);
  });
  byId("get-geoid").addEventListener("click", () => offerRemedy({ code: "geoid-missing" }));
  inEachLanguage(render);
}

/** What is installed may change how the input is read, and its heights. */
export function readAgain() {
  hooks.onChange();
  if (files.length) ask();
}
