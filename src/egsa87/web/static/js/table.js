// The table of a list's results. Only one page of it is ever in the document, so its length costs nothing.

import { byId, fill, make } from "./dom.js";
import { accuracy, rounded, sentence, statusLook, statusWords } from "./messages.js";
import { figures, systemTitle, word } from "./words.js";

const PAGE_ROWS = 100;
const MOST_ATTRIBUTES = 3; // on show; all of them are copied

let list = null;
let order = []; // the file's rows in order: i for point i, and ~i for bad row i
let page = 0;
let onPick;

function inFileOrder({ lines, bad }) {
  const rows = [];
  for (let point = 0, fault = 0; point < lines.length || fault < bad.length; ) {
    rows.push(fault < bad.length && !(lines[point] < bad[fault].line) ? ~fault++ : point++);
  }
  return rows;
}

/** Under the target Hatt, numbers mean nothing without their sheet, so it is the first of the other columns. */
const others = () => [...(list.sheets ? [{ name: word("table.sheet"), cells: list.sheets }] : []), ...list.attributes];

const axisTitle = ({ axis }) => word(`axis.${axis}`);
const attributeTitle = ({ name }) => name || word("table.attribute");

function head(attributes) {
  const group = (columns, system, look) => make("th", { scope: "colgroup", colspan: columns.length, class: `group ${look}` }, systemTitle(system));
  const axes = (columns, look) => columns.map((column) => make("th", { scope: "col", class: `figure ${look}` }, axisTitle(column)));
  return make("thead", {},
    make("tr", {}, make("th"), group(list.given, list.summary.from, "given"), group(list.result, list.route.to, ""), make("th", { class: "status" }), attributes.map(() => make("th"))),
    make("tr", {},
      make("th", { scope: "col" }, word("table.id")), axes(list.given, "given"), axes(list.result, ""),
      make("th", { scope: "col", class: "status" }, word("table.status")), attributes.map((column) => make("th", { scope: "col" }, attributeTitle(column))),
    ),
  );
}

function pointRow(i, attributes) {
  const status = list.status[i];
  const { repair } = list.route;
  const numbers = (columns, look) => columns.map(({ cells }) => make("td", { class: `figure ${look}` }, figures(cells[i])));
  const id = list.ids[i] || "–";
  const badge = () => make("span", { class: `badge ${statusLook(status, repair)}` }, `${statusWords(status, repair)} · ${accuracy(list.accuracy[status], repair)}`);
  const button = make("button", { type: "button", title: word("table.steps"), "aria-haspopup": "dialog" }, id);
  return make("tr", { class: "point", onclick: () => getSelection().isCollapsed && onPick(i) },
    make("th", { scope: "row" }, button, badge()), // a narrow screen shows this badge, a wide one the other
    numbers(list.given, "given"), numbers(list.result, "result"),
    make("td", { class: "status" }, badge()),
    attributes.map(({ cells }) => make("td", { class: "attribute" }, cells[i])),
  );
}

function badRow(row, attributes) {
  return make("tr", { class: row.code === "unplaced" ? "unplaced" : "bad" },
    make("th", { scope: "row" }, word("line", { line: String(row.line) })),
    make("td", { colspan: list.given.length + list.result.length + 1 + attributes.length }, make("strong", {}, sentence(row)), make("code", {}, row.text)),
  );
}

export function renderTable() {
  if (!list) return;
  const rows = byId("only-bad").checked ? order.filter((row) => row < 0) : order;
  const pages = Math.max(1, Math.ceil(rows.length / PAGE_ROWS));
  page = Math.min(Math.max(page, 0), pages - 1);
  const attributes = others().slice(0, MOST_ATTRIBUTES);
  const shown = rows.slice(page * PAGE_ROWS, (page + 1) * PAGE_ROWS);
  const body = make("tbody", {}, shown.map((row) => (row < 0 ? badRow(list.bad[~row], attributes) : pointRow(row, attributes))));
  fill(byId("table"), head(attributes), body).parentElement.scrollTop = 0;
  byId("only-bad-label").hidden = list.bad.length === 0;
  byId("pager").hidden = pages === 1;
  Object.assign(byId("page-number"), { max: pages, value: page + 1 });
  fill(byId("page-count"), word("pager.of", { pages }));
  byId("page-back").ariaDisabled = String(page === 0);
  byId("page-on").ariaDisabled = String(page === pages - 1);
}

/** `newList` is the server's table, or null. `pick(index)` is called for a point that is chosen. */
export function setTable(newList, pick) {
  [list, order, page, onPick] = [newList, newList ? inFileOrder(newList) : [], 0, pick];
  byId("only-bad").checked = false;
  fill(byId("table"));
}

/** Every row as text, and which columns are numbers. A bad row keeps its place, so that rows line up in a sheet. */
export function wholeTable() {
  const { ids, result, status, bad } = list;
  const attributes = others();
  const system = systemTitle(list.route.to);
  const rows = [[word("table.id"), ...result.map(axisTitle), word("table.statusIn", { system }), word("table.accuracy"), ...attributes.map(attributeTitle)]];
  const { repair } = list.route;
  const statusCells = Object.fromEntries(
    Object.entries(list.accuracy).map(([name, metres]) => [name, [statusWords(name, repair), repair && !metres ? "" : rounded(metres).toFixed(metres < 1 ? 2 : 1)]]),
  );
  for (const i of order) {
    const cells = (columns) => columns.map((column) => column.cells[i]);
    if (i >= 0) {
      rows.push([ids[i], ...cells(result), ...statusCells[status[i]], ...cells(attributes)]);
    } else {
      rows.push([word("line", { line: String(bad[~i].line) }), ...result.map(() => ""), sentence(bad[~i])]);
    }
  }
  return [rows, [false, ...result.map(() => true), false, true]];
}

export function startTable() {
  const turnTo = (number) => {
    page = number;
    renderTable();
  };
  byId("only-bad").addEventListener("change", () => turnTo(0));
  byId("page-back").addEventListener("click", () => turnTo(page - 1));
  byId("page-on").addEventListener("click", () => turnTo(page + 1));
  byId("page-number").addEventListener("change", ({ target }) => turnTo(Math.trunc(target.valueAsNumber - 1) || 0));
}
