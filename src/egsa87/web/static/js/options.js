// "More options" is usually closed, so whatever is chosen under it is also shown beside the reading and the results.

import { make } from "./dom.js";

// These move every point, so they stand out.
const WEIGHTY = ["repair", "method", "region"];

/** A list item for each option in `details` that is not at its default. */
export function chosenOptions(details) {
  return [...details.querySelectorAll("label:not([hidden])")].map(({ control, firstChild, textContent }) => {
    const item = (text) => make("li", { class: WEIGHTY.includes(control.name) ? "option weighty" : "option" }, text);
    if (control.type === "checkbox") return control.checked && item(textContent);
    const value = control.options ? control.selectedIndex > 0 && control.selectedOptions[0].text : control.value.trim();
    return Boolean(value) && item(`${firstChild.textContent}: ${value}`);
  });
}
