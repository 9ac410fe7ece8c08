// Building the page. Text only ever becomes text nodes, so nothing a user typed can turn into markup.

export const byId = (id) => document.getElementById(id);

/** make("td", {class: "figure", onclick: f}, "text", child): children that are null or false are left out. */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter((child) => child !== false && child != null));
  return element;
}

/** Gives a <select> these [value, label] pairs, and keeps its choice if that is still among them. A third value names a group. */
export function offer(select, pairs, chosen = select.options.length ? select.value : null) {
  const options = (group) => pairs.filter((pair) => pair[2] === group).map(([value, label]) => make("option", { value }, label));
  const groups = [...new Set(pairs.map((pair) => pair[2]))];
  fill(select, groups.map((label) => (label ? make("optgroup", { label }, options(label)) : options(label))));
  if (pairs.some(([value]) => value === chosen)) select.value = chosen;
  return select;
}

/** A definition list of [label, value] pairs. */
export function values(pairs, look = "") {
  const entries = pairs.map(([label, value]) => make("div", {}, make("dt", {}, label), make("dd", {}, value)));
  return make("dl", { class: `values ${look}` }, entries);
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
