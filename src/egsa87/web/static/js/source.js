// Where points come from: typed or pasted text, or files that are chosen or dropped.

import { fill, make } from "./dom.js";
import { inEachLanguage, word } from "./words.js";

const LONGEST_SHOWN = 100_000; // characters; a text box takes seconds to lay out much more

export class Source {
  #chosen = [];
  #text;
  #render;
  #onChange;

  /** `words` is the prefix of its words. `onChange(edited)` is called after each change; false means new input. */
  constructor(parent, { words, example, onChange }) {
    const id = `${parent.id}-text`;
    const label = make("label", { for: id });
    const text = make("textarea", { id, rows: 5, spellcheck: "false", autocapitalize: "off", autocomplete: "off" });
    const chosen = make("p", { class: "chosen" });
    const picker = make("input", { type: "file", multiple: "", hidden: "" });
    const choose = make("button", { type: "button", onclick: () => picker.click() });
    const sample = make("button", { type: "button", class: "quiet", onclick: () => this.#type(example()) });
    const clear = make("button", { type: "button", class: "quiet", onclick: () => this.#type("") });
    const hint = make("span", { class: "hint" });
    this.element = make("div", { class: "source" }, label, text, chosen);
    this.element.append(make("div", { class: "actions" }, choose, hint, sample, clear, picker));
    parent.append(this.element);

    this.#text = text;
    this.#onChange = onChange;
    this.#render = () => {
      const empty = this.files.length === 0;
      text.hidden = label.hidden = this.#chosen.length > 0;
      chosen.hidden = !text.hidden;
      sample.hidden = !empty || !example;
      clear.hidden = empty;
      text.placeholder = word(`${words}.placeholder`);
      fill(chosen, this.#chosen.map((file) => `${file.name} (${size(file.size)})`).join(", "));
      fill(label, word(`${words}.label`));
      fill(hint, word(`${words}.hint`));
      fill(choose, word("source.choose"));
      fill(sample, word("source.example"));
      fill(clear, word("source.clear"));
    };
    inEachLanguage(this.#render);

    let replaced = false; // text that is typed or pasted over the whole of the old is another list
    text.addEventListener("beforeinput", () => (replaced = text.selectionEnd - text.selectionStart >= text.value.trim().length));
    text.addEventListener("input", () => this.#changed(!replaced));
    text.addEventListener("paste", (event) => this.#pasted(event));
    picker.addEventListener("change", () => {
      this.take([...picker.files]);
      picker.value = ""; // so that the same file, edited, can be chosen again
    });
  }

  /** The input as files. Text is sent as one, so that both take the same way through the server. */
  get files() {
    if (this.#chosen.length) return this.#chosen;
    return this.#text.value.trim() ? [asFile(this.#text.value)] : [];
  }

  take(files) {
    if (!files.length) return;
    this.#chosen = files;
    this.#changed(false);
  }

  #type(text) {
    this.#chosen = [];
    this.#text.value = text;
    this.#changed(false);
    this.#text.focus();
  }

  #pasted(event) {
    const pasted = event.clipboardData.getData("text/plain");
    if (pasted.length <= LONGEST_SHOWN) return;
    event.preventDefault();
    const { value, selectionStart, selectionEnd } = this.#text;
    this.take([asFile(value.slice(0, selectionStart) + pasted + value.slice(selectionEnd))]);
  }

  #changed(edited) {
    this.#render();
    this.#onChange(edited);
  }
}

const asFile = (text) => new File([text], "points.txt");
const size = (bytes) =>
  bytes < 2 ** 20 ? word("size.kB", { size: Math.ceil(bytes / 1024) }) : word("size.MB", { size: Math.round(bytes / 2 ** 20) });

/** Files may be dropped anywhere. `sourceAt(element)` gives whatever should `take` them. */
export function acceptDrops(sourceAt) {
  const mark = (source) => {
    for (const element of document.querySelectorAll(".source")) element.classList.toggle("dropping", element === source?.element);
  };
  const withFiles = (handle) => (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    handle(sourceAt(event.target), event);
  };
  document.addEventListener("dragover", withFiles(mark));
  document.addEventListener("dragleave", () => mark(null));
  document.addEventListener("drop", withFiles((source, event) => {
    mark(null);
    source.take([...event.dataTransfer.files]);
  }));
}
