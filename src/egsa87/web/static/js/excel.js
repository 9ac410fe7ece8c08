// Copying a table so that a spreadsheet takes it as meant: numbers as numbers, and text as text.

/** A leading apostrophe stops a cell from being run as a formula. A signed number is harmless as it is. */
function inert(text) {
  const plain = text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ");
  return /^\s*[=+\-@＝＋－＠]/.test(plain) && !/^[+-]\d+([.,]\d+)?$/.test(plain) ? `'${plain}` : plain;
}

const quoted = (text) => (text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text);
const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

// Excel prefers the HTML, in which 085029 can be marked as text, and a number has a value whatever the locale.
// sdnum and sdval say the same to LibreOffice.
const HEAD = String.raw`<html xmlns:x="urn:schemas-microsoft-com:office:excel"><head><meta charset="utf-8">
<style>.t{mso-number-format:"\@"}.n3{mso-number-format:"0\.000"}.n9{mso-number-format:"0\.000000000"}</style></head><body>`;

function cell(text, isNumber, decimalMark) {
  if (isNumber && /^-?\d+\.\d+$/.test(text)) {
    const shown = text.replace(".", decimalMark);
    const decimals = text.length - text.indexOf(".") - 1;
    return [shown, `<td class=n${decimals} x:num="${text}" sdval="${text}">${shown}</td>`];
  }
  const safe = inert(text);
  return [quoted(safe), `<td class=t sdnum="1033;0;@">${escaped(safe)}</td>`];
}

/** `rows` are lists of text; `numeric[i]` says that column i holds numbers with a decimal point. True if it worked. */
export function copyTable(rows, numeric, decimalMark) {
  const lines = [];
  const markup = [];
  for (const row of rows) {
    const cells = row.map((text, column) => cell(text, numeric[column], decimalMark));
    lines.push(cells.map(([plain]) => plain).join("\t"));
    markup.push(`<tr>${cells.map(([, html]) => html).join("")}</tr>`);
  }
  // navigator.clipboard would strip the formats, and is missing when the page is served to another machine.
  const write = (event) => {
    event.clipboardData.setData("text/plain", lines.join("\r\n") + "\r\n");
    event.clipboardData.setData("text/html", `${HEAD}<table>${markup.join("")}</table></body></html>`);
    event.preventDefault();
  };
  document.addEventListener("copy", write);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", write);
  return copied;
}
