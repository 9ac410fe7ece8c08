// The page's language, and its words. They live in /static/words.

const LANGUAGES = { el: "Ελληνικά", en: "English" };
const load = async (name) => (await fetch(`/static/words/${name}.json`)).json();
const [el, en, greekMessages] = await Promise.all(["el", "en", "el-messages"].map(load));
const listeners = [];

function stored(value) {
  try {
    if (value) localStorage.setItem("language", value);
    return localStorage.getItem("language");
  } catch {
    return null; // storage is switched off
  }
}

const wishes = [stored(), ...navigator.languages.map((tag) => tag.split("-")[0])];
export let language = wishes.find((wish) => Object.hasOwn(LANGUAGES, wish)) ?? "en";

const table = () => (language === "el" ? el : en);
export const known = (key) => Object.hasOwn(table(), key);

/** The words for a key, with {name} filled in. With a `count` of 1, "key.one" is preferred. */
export function word(key, fields = {}) {
  const text = (fields.count === 1 && table()[`${key}.one`]) || table()[key] || key;
  return text.replace(/\{(\w+)\}/g, (_, name) => {
    const value = fields[name];
    return typeof value === "number" ? value.toLocaleString(language) : value;
  });
}

/** Numbers that the server has printed, with this language's decimal mark. */
export const figures = (text) => (language === "el" ? text.replace(/(\d)\.(\d)/g, "$1,$2") : text);

/** [value, label] pairs for a <select>, labelled by the words "prefix.value". */
export const labelled = (prefix, values) => values.map((value) => [value, word(`${prefix}.${value || "auto"}`)]);

export const systemTitle = (name) => (known(`system.${name}`) ? word(`system.${name}`) : name);

/**
 * A message of the server in Greek, or null if its code has no wording. A wording is a sentence, or a list of
 * [pattern, sentence] that ends in a sentence: a pattern picks specifics out of the English text, for $1 and $2.
 */
export function inGreek({ code, detail }) {
  if (!Object.hasOwn(greekMessages, code)) return null;
  for (const wording of [greekMessages[code]].flat()) {
    if (typeof wording === "string") return wording;
    const match = new RegExp(wording[0]).exec(detail);
    if (match) return wording[1].replace(/\$(\d)/g, (_, group) => match[group] ?? "");
  }
  return null;
}

/** Calls `render` now, and whenever the language changes. */
export function inEachLanguage(render) {
  listeners.push(render);
  render();
}

export function startLanguage(button) {
  const other = () => (language === "el" ? "en" : "el");
  button.addEventListener("click", () => {
    language = other();
    stored(language);
    for (const render of listeners) render();
  });
  inEachLanguage(() => {
    document.documentElement.lang = language;
    Object.assign(button, { lang: other(), textContent: LANGUAGES[other()] });
    for (const element of document.querySelectorAll("[data-word]")) element.textContent = word(element.dataset.word);
    for (const element of document.querySelectorAll("[data-label]")) {
      element.ariaLabel = word(element.dataset.label);
      if (element.matches("button")) element.title = element.ariaLabel;
    }
  });
}
