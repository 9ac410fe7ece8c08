// Choosing a Hatt sheet, by typing or on the map. The server alone decides whether a name fits one sheet.

import { fill, make } from "./dom.js";
import { showSheets } from "./map.js";
import { get, Latest } from "./server.js";
import { word } from "./words.js";

const MOST_SHOWN = 8;

export class SheetChooser {
  #system;
  #input;
  #box;
  #found = [];
  #requests;
  #onChange;

  /** `system` is the <select> in which Hatt may be chosen, and `box` holds the text field and the candidates. */
  constructor(system, box, onChange) {
    [this.#system, this.#box, this.#input] = [system, box, box.querySelector("input")];
    this.#requests = new Latest(box);
    this.#onChange = onChange;
    this.#input.addEventListener("input", () => {
      this.#search();
      onChange();
    });
    this.#input.addEventListener("change", (event) => event.stopPropagation()); // or leaving it for Convert would undo the click
  }

  get wanted() {
    return this.#system.value === "hatt";
  }

  /** The system as the server takes it. */
  get value() {
    const sheet = this.#input.value.trim();
    return this.wanted && sheet ? `hatt:${sheet}` : this.#system.value;
  }

  get sheet() {
    return this.#found.length === 1 ? this.#found[0] : null;
  }

  clear() {
    this.#requests.cancel();
    [this.#input.value, this.#found] = ["", []];
  }

  choose(sheet) {
    this.#requests.cancel();
    [this.#input.value, this.#found] = [`${sheet.number} ${sheet.name}`, [sheet]];
    this.#onChange();
    this.render();
  }

  render() {
    this.#box.hidden = !this.wanted;
    this.#input.placeholder = word("hatt.placeholder");
    const button = (sheet) =>
      make("button", { type: "button", onclick: () => this.choose(sheet) },
        `${sheet.number} ${sheet.name}`, make("small", {}, word("hatt.centre", sheet.centre)));
    fill(this.#box.querySelector(".candidates"), this.#found.slice(0, MOST_SHOWN).map(button));
  }

  #search() {
    this.#requests.run(() => get(`/page/sheets?q=${encodeURIComponent(this.#input.value.trim())}`), ({ answer }) => {
      this.#found = this.#input.value.trim() && answer ? answer : [];
      this.render();
    });
  }
}

let everySheet = null;
let latest = 0;

/** Draws the sheets while one of the choosers is wanted. A click on one goes to the first such chooser. */
export async function offerSheets(choosers) {
  const turn = ++latest;
  const chooser = choosers.find(({ wanted }) => wanted);
  if (chooser) everySheet ??= await get("/page/sheets").catch(() => null); // the form says what is missing
  if (turn === latest) showSheets(chooser && everySheet && { all: everySheet, chosen: chooser.sheet?.number, pick: (sheet) => chooser.choose(sheet) });
}
