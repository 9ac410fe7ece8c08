// One point's steps through the model, and the scale of the map there.

import { byId, fill, make, values } from "./dom.js";
import { capital, problem } from "./messages.js";
import { Latest, postJson } from "./server.js";
import { figures, said, word } from "./words.js";

const dialog = byId("steps");
const requests = new Latest(dialog);
dialog.addEventListener("click", ({ target, offsetX, offsetY }) => {
  const outside = offsetX < 0 || offsetY < 0 || offsetX > dialog.offsetWidth || offsetY > dialog.offsetHeight;
  if (target === dialog && outside) dialog.close();
});

function body({ steps, zone, scale }) {
  const printed = (pairs) => pairs.map(([label, text]) => [label, figures(text)]);
  return [
    make("h3", {}, word("steps.steps")),
    make("ol", {}, steps.map((step) => make("li", {}, capital(said(step)), values(printed(step.values.map((pair) => pair.map(said))))))),
    make("h3", {}, word("steps.scale", { zone: said(zone) })),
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
