// Showing the server's refusals and notices.

import { make } from "./dom.js";
import { installation } from "./server.js";
import { known, said, word } from "./words.js";

// These come with most jobs. Any other notice deserves a second look.
const ROUTINE = ["ellipsoidal", "no-heights", "geoid", "heights-kept", "some-heights", "few-points", "z-kept"];

/** The server speaks of the command's flags; on the page they are fields. */
function asField(typed, name, space = "", value = "") {
  if (!known(`field.${name}`)) return typed;
  const choice = [`${name}.${value}`, ["from", "to"].includes(name) && `system.${value}`].find(known);
  return choice ? word("quoted", { text: `${word(`field.${name}`)}: ${word(choice)}` }) : word("quoted", { text: word(`field.${name}`) }) + space + value;
}

export function capital(text) {
  return /^(?!\S*[.\d]|(h|lon|lat|φ|λ) )\p{Ll}/u.test(text) ? text[0].toUpperCase() + text.slice(1) : text;
}

/** One line, in the page's language. */
export function sentence(message) {
  if (Object.keys(installation.data).some((name) => message.code === `${name}-missing`)) return word("message.data-missing");
  if (known(`message.${message.code}`)) return word(`message.${message.code}`, message);
  return capital(said(message).replace(/--([a-z-]+)(?:( )(\w+(?:[-:.]\w+)*))?/g, asField));
}

export function problem(message) {
  const rows = (message.rows ?? []).map((row) => make("li", {}, `${word("line", { line: String(row.line) })}: `, sentence(row)));
  const text = sentence(message);
  return make("div", { class: "problem" }, rows.length ? text.split("\n")[0] : text, rows.length > 0 && make("ul", {}, rows));
}

export const notices = (messages) =>
  messages.map((message) => make("div", { class: ROUTINE.includes(message.code) ? "notice" : "notice warning" }, sentence(message)));

export const rounded = (metres) => Number(metres.toPrecision(2));

/** Undoing a method is exact only if the data really was made with it, which nothing here can check. */
export const accuracy = (metres, repair) =>
  metres === 0 ? word(repair ? "accuracy.repaired" : "accuracy.exact") : word("accuracy.about", { metres: rounded(metres) });

export const statusWords = (status, repair) => (repair ? word("status.repaired", { status: word(`status.${status}`) }) : word(`status.${status}`));

/** The class that colours a status. */
export const statusLook = (status, repair) => (repair ? "repaired" : status);
