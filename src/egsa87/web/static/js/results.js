// Results: a table for a list, a file for anything else.

import { byId, fill, make, offer, save } from "./dom.js";
import { copyTable } from "./excel.js";
import { showPoints } from "./map.js";
import { accuracy, notices, problem, statusLook, statusWords } from "./messages.js";
import { chosenOptions } from "./options.js";
import { outputs } from "./reading.js";
import { convert, Latest, post } from "./server.js";
import { offerRemedy } from "./setup.js";
import { showSteps } from "./steps.js";
import { renderTable, setTable, startTable, wholeTable } from "./table.js";
import { inEachLanguage, labelled, language, systemTitle, word } from "./words.js";

const card = byId("results");
const requests = new Latest(card);
let job = null; // {fields, reading}, then `answer` or `problem`
let exported = () => null; // what to say about the last copy or download
let decimalChosen = false;

function facts({ from, to, counts, skipped, accuracy: metres }) {
  const fact = (text, look) => make("li", { class: look }, text);
  const { repair } = job.fields;
  return [
    from && fact(`${systemTitle(from)} → ${systemTitle(to)}`),
    Object.entries(counts).map(([status, count]) => fact(`${word("fact.points", { count })} · ${statusWords(status, repair)}`, statusLook(status, repair))),
    !job.reading.table && fact(word("fact.accuracy", { accuracy: accuracy(metres, repair) })),
    skipped > 0 && fact(word("fact.bad", { count: skipped }), "bad"),
    chosenOptions(byId("more")),
  ];
}

function allNotices({ notices: said, more_notices: count }) {
  return [notices(said), count > 0 && make("p", { class: "notice warning" }, word("results.moreNotices", { count }))];
}

function render() {
  card.hidden = !job;
  if (!job) return;
  const { answer, reading, fields } = job;
  fill(byId("results-facts"), answer && facts(answer.summary));
  const repaired = answer && fields.repair && word("results.repaired", { method: word(`verdict.${fields.repair}`) });
  const noGeoid = answer && !byId("no-geoid").hidden && make("p", { class: "notice warning" }, word("heights.noGeoid"));
  fill(byId("results-problem"), job.problem && problem(job.problem), noGeoid, Boolean(repaired) && make("p", { class: "notice warning" }, repaired));
  fill(byId("results-notices"), answer && allNotices(answer.summary));
  fill(byId("export-messages"), exported());
  byId("results-list").hidden = !answer || !reading.table;
  byId("results-file").hidden = !answer || Boolean(reading.table);
  byId("record").hidden = !answer;
  if (answer?.name) fill(byId("save"), word("results.save", { name: answer.name }));
  offer(byId("download-format"), outputs(reading, fields.to));
  const mark = byId("copy-decimal");
  offer(mark, labelled("copy", [",", "."]), decimalChosen ? mark.value : { el: ",", en: "." }[language]);
  renderTable();
}

function tell(message) {
  exported = message;
  fill(byId("export-messages"), exported());
}

function copy() {
  const [rows, numeric] = wholeTable();
  const copied = copyTable(rows, numeric, byId("copy-decimal").value);
  tell(() => make("p", { class: copied ? "notice done" : "problem" }, word(copied ? "results.copied" : "results.notCopied", { count: rows.length - 1 })));
}

/** The job as it gives a file. */
const fileFields = () => (job.reading.table ? { ...job.fields, output: byId("download-format").value, skip_bad: job.answer.summary.skipped > 0 } : job.fields);

function record() {
  requests.run((signal) => post(`/page/record?lang=${language}`, fileFields(), signal), ({ answer, problem: refusal }) => {
    if (!answer) return tell(() => problem(refusal));
    save(new Blob([answer.html], { type: "text/html" }), answer.name);
    tell(() => make("p", { class: "notice done" }, word("results.saved", answer)));
  });
}

function download() {
  const fields = fileFields();
  const said = new Set(job.answer.summary.notices.map(({ code }) => code));
  requests.run((signal) => convert(fields, signal), ({ answer, problem: refusal }) => {
    if (!answer) return tell(() => problem(refusal));
    save(answer.blob, answer.name);
    const summary = { ...answer.summary, notices: answer.summary.notices.filter(({ code }) => !said.has(code)) };
    tell(() => [make("p", { class: "notice done" }, word("results.saved", answer)), allNotices(summary)]);
  });
}

export function clearResults() {
  requests.cancel();
  [job, exported] = [null, () => null];
  setTable(null);
  render();
}

export function produce(fields, reading) {
  clearResults();
  job = { fields, reading };
  render();
  const request = (signal) => (reading.table ? post("/page/rows", fields, signal) : convert(fields, signal));
  requests.run(request, (outcome) => {
    Object.assign(job, outcome);
    const list = reading.table && outcome.answer;
    if (list) {
      const own = (i) => Object.fromEntries(Object.entries(list.own).map(([name, each]) => [name, each[i]]));
      const pick = (i) => showSteps(list.ids[i], { ...list.route, ...own(i) }, list.points.map((axis) => axis[i]));
      setTable(list, pick);
      showPoints(list.map && { ...list.map, labels: list.ids }, pick);
    }
    render();
    byId("results-title").focus({ preventScroll: true });
    card.scrollIntoView({ block: "nearest" });
    offerRemedy(outcome.problem);
  });
}

export function startResults() {
  startTable();
  byId("copy").addEventListener("click", copy);
  byId("copy-decimal").addEventListener("change", () => (decimalChosen = true));
  byId("record").addEventListener("click", record);
  byId("download").addEventListener("click", download);
  byId("save").addEventListener("click", () => save(job.answer.blob, job.answer.name));
  inEachLanguage(render);
}
