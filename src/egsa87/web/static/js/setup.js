// Getting the grids, or a geoid, when they are needed and missing.

import { byId, fill } from "./dom.js";
import { problem } from "./messages.js";
import { installation, Latest, post } from "./server.js";
import { inEachLanguage, word } from "./words.js";

const card = byId("setup");
const requests = new Latest(card);
let geoidWanted = false;
let failure = null;
let onInstalled;

function render() {
  const gridsLack = installation.grids !== "ready";
  const need = gridsLack ? installation.grids : "geoid";
  card.hidden = !gridsLack && (installation.geoid || !geoidWanted);
  fill(byId("setup-title"), word(`setup.title.${need}`));
  fill(byId("setup-why"), word(`setup.why.${need}`));
  byId("setup-actions").hidden = !installation.may_install;
  byId("setup-fetch").hidden = !gridsLack || installation.offline;
  const how = [gridsLack ? "setup.how.grids" : "setup.how.geoid", gridsLack && installation.offline && "setup.how.offline"];
  fill(byId("setup-how"), installation.may_install ? how.filter(Boolean).map((key) => word(key)).join(" ") : word("setup.how.off"));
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

/** Brings the card into view if `refusal` was for want of the grids or a geoid. */
export function offerRemedy(refusal) {
  geoidWanted = refusal?.code === "geoid-missing";
  byId("setup-done").hidden = true;
  render();
  if (geoidWanted || refusal?.code === "grids-missing") card.scrollIntoView({ block: "nearest" });
}

export function startSetup(installed) {
  onInstalled = installed;
  const picker = byId("setup-files");
  byId("setup-fetch").addEventListener("click", () => install("/page/grids/fetch", {}));
  byId("setup-choose").addEventListener("click", () => picker.click());
  picker.addEventListener("change", () => {
    setup.take([...picker.files]);
    picker.value = "";
  });
  inEachLanguage(render);
}
