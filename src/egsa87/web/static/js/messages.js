// Showing the server's refusals and notices. In Greek, the English original stays at hand for its details.

import { make } from "./dom.js";
import { inGreek, known, language, word } from "./words.js";

// These come with most jobs and have no details. Any other notice deserves a second look.
const ROUTINE = ["ellipsoidal", "no-heights", "geoid", "heights-kept", "some-heights", "few-points", "z-kept"];
const WITHOUT_DETAILS = [...ROUTINE, "ellipsoidal-input", "approximate", "kastellorizo", "read-as-htrs07", "no-input", "try-diagnose", "method-replaced"];

/** The server's English speaks of the command's flags; on the page they are fields. */
function inEnglish({ code, detail }) {
  if (known(`message.${code}`)) return word(`message.${code}`);
  const text = detail.replace(/--([a-z-]+)/g, (flag, name) => (known(`field.${name}`) ? `“${word(`field.${name}`)}”` : flag));
  return /^(?!\S*[.\d]|(h|lon|lat) )[a-z]/.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

/** One line, in the page's language where there is a wording. */
export function sentence(message) {
  const text = language === "el" ? inGreek(message) : inEnglish(message);
  return text ?? make("span", { lang: "en" }, message.detail);
}

function original(message) {
  if (language === "en" || inGreek(message) === null || WITHOUT_DETAILS.includes(message.code)) return null;
  return make("details", { class: "original" }, make("summary", {}, word("original")), make("span", { lang: "en" }, message.detail));
}

export function problem(message) {
  const rows = (message.rows ?? []).map((row) => make("li", {}, `${word("line", { line: String(row.line) })}: `, sentence(row)));
  const headline = rows.length ? { ...message, detail: message.detail.split("\n")[0] } : message;
  return make("div", { class: "problem" }, sentence(headline), rows.length > 0 && make("ul", {}, rows), original(message));
}

export const notices = (messages) =>
  messages.map((message) => make("div", { class: ROUTINE.includes(message.code) ? "notice" : "notice warning" }, sentence(message), original(message)));

/** Undoing a method is exact only if the data really was made with it, which nothing here can check. */
export const accuracy = (metres, repair) =>
  metres === 0 ? word(repair ? "accuracy.repaired" : "accuracy.exact") : word("accuracy.about", { metres });

export const statusWords = (status, repair) => (repair ? word("status.repaired", { status: word(`status.${status}`) }) : word(`status.${status}`));

/** The class that colours a status. */
export const statusLook = (status, repair) => (repair ? "repaired" : status);
