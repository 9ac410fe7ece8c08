// Joins the parts: a source is read, the reading is confirmed, and results are shown.

import { startControl } from "./control.js";
import { byId, fill } from "./dom.js";
import { startMap } from "./map.js";
import { read, readAgain, startReading } from "./reading.js";
import { clearResults, produce, startResults } from "./results.js";
import { installation } from "./server.js";
import { setup, startSetup } from "./setup.js";
import { acceptDrops, Source } from "./source.js";
import { startLanguage, word } from "./words.js";

function startTabs() {
  const tabs = [...document.querySelectorAll("[role=tab]")];
  const choose = (chosen) => {
    for (const tab of tabs) {
      tab.ariaSelected = String(tab === chosen);
      tab.tabIndex = tab === chosen ? 0 : -1;
      byId(tab.getAttribute("aria-controls")).hidden = tab !== chosen;
    }
    chosen.focus();
  };
  for (const tab of tabs) {
    tab.addEventListener("click", () => choose(tab));
    tab.addEventListener("keydown", ({ key }) => {
      if (key === "ArrowLeft" || key === "ArrowRight") choose(tabs.find((other) => other !== tab));
    });
  }
}

startLanguage(byId("language"));
startTabs();
const source = new Source(byId("source"), {
  words: "source",
  example: () => word("example"),
  onChange: (edited) => read(source.files, edited),
});
startReading({ onChange: clearResults, onConfirm: produce });
startResults();
startSetup(readAgain);
const [first, second] = startControl();
acceptDrops((target) => {
  if (byId("setup").contains(target)) return setup;
  if (byId("control").hidden) return source;
  return second.element.contains(target) ? second : first;
});
fill(byId("version"), `egsa87 ${installation.version}`);
byId("page").hidden = false;
await startMap();
