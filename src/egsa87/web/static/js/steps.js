// One point's steps through the model, and the scale of the map there.

import { byId, fill, make, values } from "./dom.js";
import { problem } from "./messages.js";
import { Latest, postJson } from "./server.js";
import { figures, inGreek, language, word } from "./words.js";

const dialog = byId("steps");
const requests = new Latest(dialog);
dialog.addEventListener("click", ({ target, offsetX, offsetY }) => {
  const outside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight;
  if (target === dialog && outside) dialog.close();
});

function title({ code, title: english }) {
  const greek = language === "el" && inGreek({ code: `step-${code}`, detail: english });
  return greek ? greek.replace(/(of )?Kastellorizo/, "Καστελλορίζου") : english[0].toUpperCase() + english.slice(1);
}

function body({ steps, zone, scale }) {
  const printed = (pairs) => pairs.map(([label, text]) => [label, figures(text)]);
  return [
    make("h3", {}, word("steps.steps")),
    make("ol", {}, steps.map((step) => make("li", {}, title(step), values(printed(step.values))))),
    make("h3", {}, word("steps.scale", { zone })),
    values(printed(Object.entries(scale).map(([name, text]) => [word(`scale.${name}`), text])), "tiles"),
  ];
}

/** `route` holds the options that the table was made with. */
export function showSteps(id, route, point) {
  requests.run(() => postJson("/page/steps", { ...route, point }), ({ answer, problem: refusal }) => {
    fill(byId("steps-title"), word("steps.title", { id }));
    fill(byId("steps-body"), answer ? body(answer) : problem(refusal));
    dialog.showModal();
  });
}
