// Getting the grids, a geoid or other data, when they are needed and missing.

import { byId, fill } from "./dom.js";
import { problem } from "./messages.js";
import { installation, Latest, post } from "./server.js";
import { inEachLanguage, said, word } from "./words.js";

const card = byId("setup");
const requests = new Latest(card);
let wanted = null; // the name of what the last job lacked
let failure = null;
let onInstalled;

/** What is lacking: its `name`, the `key` of its words, and their fields. */
function need() {
  if (installation.grids !== "ready") return { name: "grids", key: installation.grids, how: "grids" };
  if (wanted === "geoid" && !installation.geoid) return { name: wanted, key: wanted, how: wanted };
  const data = installation.data[wanted];
  return data && !data.ready && { name: wanted, key: "data", how: "data", file: data.file, title: said(data.title), owner: said(data.owner) };
}

function render() {
  const lack = need();
  card.hidden = !lack;
  if (!lack) return;
  const downloadable = lack.name !== "geoid";
  fill(byId("setup-title"), word(`setup.title.${lack.key}`, lack));
  fill(byId("setup-why"), word(`setup.why.${lack.key}`, lack));
  byId("setup-actions").hidden = !installation.may_install;
  fill(byId("setup-fetch"), word(lack.name === "grids" ? "setup.fetch" : "setup.fetchData")).hidden = !downloadable || installation.offline;
  const how = [`setup.how.${lack.how}`, downloadable && installation.offline && "setup.how.offline"];
  fill(byId("setup-how"), installation.may_install ? how.filter(Boolean).map((key) => word(key, lack)).join(" ") : word("setup.how.off"));
  fill(byId("setup-messages"), failure && problem(failure));
}

function install(path, fields) {
  if (card.ariaBusy === "true") return;
  requests.run((signal) => post(path, fields, signal), ({ answer, problem: refusal }) => {
    failure = refusal;
    Object.assign(installation, answer);
    render();
    byId("setup-done").hidden = !card.hidden;
    if (answer) onInstalled();
  });
}

/** The card takes dropped files as a Source does. */
export const setup = { take: (files) => files.length && install("/page/grids/install", { file: files }) };

/** Brings the card into view if `refusal` was for want of something that can be installed. */
export function offerRemedy(refusal) {
  wanted = /^(\w+)-missing$/.exec(refusal?.code)?.[1];
  byId("setup-done").hidden = true;
  render();
  if (wanted) card.scrollIntoView({ block: "nearest" });
}

export function startSetup(installed) {
  onInstalled = installed;
  const picker = byId("setup-files");
  byId("setup-fetch").addEventListener("click", () => install(`/page/grids/fetch?name=${need().name}`, {}));
  byId("setup-choose").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    setup.take([...picker.files]);
    picker.value = "";
  });
  inEachLanguage(render);
}
