// Control points in; the findings in the page's language, and the full report below them.

import { byId, fill, make, offer, save, values } from "./dom.js";
import { notices, problem, sentence } from "./messages.js";
import { chosenOptions } from "./options.js";
import { CHOICES, systemChoices } from "./reading.js";
import { Latest, post } from "./server.js";
import { Source } from "./source.js";
import { figures, inEachLanguage, known, labelled, language, systemTitle, word } from "./words.js";

const STATISTICS = ["min", "p50", "p90", "p95", "p99", "max", "rms"];
const MOST_NAMED = 30;

const form = byId("control-form");
const frame = byId("report-frame");
const requests = new Latest(form.closest(".card"));
let outcome = {};

const metres = (value) => (value === undefined ? "–" : figures(value.toFixed(3)));
const method = (name) => (known(`verdict.${name}`) ? word(`verdict.${name}`) : name);

function named(key, ids) {
  const shown = ids.slice(0, MOST_NAMED).join(", ") + (ids.length > MOST_NAMED ? ", …" : "");
  return ids.length > 0 && make("p", { class: "notice warning" }, word(key, { ids: shown }));
}

function evaluation(found) {
  const row = (title, of) => make("tr", {}, make("th", { scope: "row" }, title), STATISTICS.map((name) => make("td", { class: "figure" }, metres(of[name]))));
  const heads = STATISTICS.map((name) => make("th", { scope: "col", class: "figure" }, word(`statistic.${name}`)));
  const table = make("table", {},
    make("thead", {}, make("tr", {}, make("th", { scope: "col" }, word("report.errors")), heads)),
    make("tbody", {}, row(word("report.yours", found), found), row(word("report.published", found.published), found.published)),
  );
  return [
    make("p", { class: "verdict" }, word("report.evaluated", { method: method(found.method), median: metres(found.p50) })),
    make("div", { class: "scroll", tabindex: 0 }, table),
    named("report.suspects", found.suspects),
  ];
}

/** The flag that mends the data in the command is a field of the other tab. */
function remedy({ command }, kind) {
  const [, flag, value] = /--(repair|from) (\S+)/.exec(command ?? "") ?? [];
  const choice = flag === "repair" ? word(`repair.${value}`) : systemTitle(value);
  return word(`report.remedy.${flag ?? kind}`, { field: word("field.repair"), choice });
}

function diagnosis(found) {
  const { verdict, from_official: offsets } = found;
  const kind = ["official", "ambiguous", "unknown"].includes(verdict) ? verdict : "wrong";
  const regions = new Set(found.methods.map(({ region }) => region));
  return [
    make("p", { class: "verdict" }, word(`report.verdict.${kind}`, { methods: found.candidates.map(method).join(word("or")) })),
    values([
      [word("report.count"), String(found.count)],
      [word("report.offset.median"), `${metres(offsets.p50)} m`],
      [word("report.offset.max"), `${metres(offsets.max)} m`],
    ], "tiles"),
    make("ul", { class: "evidence" }, found.evidence.filter(({ code }) => code !== "strays").map((clue) => make("li", {}, sentence(clue)))),
    make("p", {}, remedy(found, kind)),
    regions.size > 1 && make("p", { class: "notice warning" }, word("report.twoRegions")),
    named("report.strays", found.strays),
  ];
}

function render() {
  for (const name of ["from", "to"]) offer(form.elements[name], [["", word("from.auto")], ...systemChoices(["current", "other"])]);
  for (const name of ["method", "angles", "separator", "decimal"]) offer(form.elements[name], labelled(name, CHOICES[name]));
  fill(byId("control-facts"), chosenOptions(form.querySelector("details")));
  const found = outcome.answer;
  fill(byId("control-messages"), outcome.problem && problem(outcome.problem));
  byId("report").hidden = !found;
  if (!found) return;
  const count = found.bad_rows.length + found.left_out.length;
  const leftOut = count > 0 && make("p", { class: "notice warning" }, word("report.leftOut", { count }));
  fill(byId("report-summary"), (found.kind === "evaluate" ? evaluation : diagnosis)(found), leftOut, notices(found.notices));
}

/** The frame is sandboxed and has a policy of its own, under which nothing in it can run or load. */
function showReport() {
  if (outcome.answer) frame.contentDocument.documentElement.innerHTML = outcome.answer.html;
}

function show(next) {
  outcome = next;
  render();
  showReport();
  if (outcome.problem?.rows) form.querySelector("details").open = true; // where bad rows can be left out
  if (outcome.answer) byId("report-title").focus();
}

/** Returns the two sources, for dropped files. */
export function startControl() {
  const onChange = () => {
    requests.cancel();
    show({});
  };
  const [first, second] = ["first", "second"].map((side) => new Source(byId(`control-${side}`), { words: `control.${side}`, onChange }));
  form.addEventListener("change", onChange);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    const [file, other] = [first.files, second.files].filter((files) => files.length);
    if (!file) return show({ problem: { code: "no-input", detail: "" } });
    const fields = { ...Object.fromEntries(new FormData(form)), file, second: other };
    requests.run((signal) => post(`/page/control?lang=${language}`, fields, signal), show);
  });
  frame.addEventListener("load", showReport);
  byId("report-save").addEventListener("click", () => {
    save(new Blob([outcome.answer.html], { type: "text/html" }), `egsa87-${outcome.answer.kind}.html`);
  });
  inEachLanguage(() => {
    render();
    if (outcome.answer && outcome.answer.lang !== language) form.requestSubmit(); // its figures are drawn in one language
  });
  return [first, second];
}
