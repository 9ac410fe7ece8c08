// The page's language, and its words. They come from the program's own catalogue.

const LANGUAGES = { el: "Ελληνικά", en: "English" };
const tables = await (await fetch("/page/words")).json();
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

const table = () => tables[language];
export const known = (key) => Object.hasOwn(table(), key);

/** The words for a key, with {name} filled in. `count` chooses the singular or the plural. */
export function word(key, fields = {}) {
  const text = table()[key]?.[fields.count === 1 ? 0 : 1] ?? key;
  return text.replace(/\{(\w+)\}/g, (_, name) => {
    const value = fields[name];
    return typeof value === "number" ? value.toLocaleString(language) : value;
  });
}

/** Numbers that the server has printed, with this language's decimal mark. */
export const figures = (text) => (language === "el" ? text.replace(/(\d)\.(\d)/g, "$1,$2") : text);

/** [value, label] pairs for a <select>, labelled by the words "prefix.value". */
export const labelled = (prefix, values) => values.map((value) => [value, word(`${prefix}.${value || "auto"}`)]);

export const systemTitle = (name) => (known(`system.${name}`) ? word(`system.${name}`) : name?.replace(/^hatt:/, "Hatt "));

/** The server says everything in both languages. */
export const said = (message) => (language === "el" && message.el) || message.detail;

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
