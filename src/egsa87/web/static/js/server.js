// Talking to the server. Whatever goes wrong is thrown as {code, detail, rows?}.

import { language } from "./words.js";

async function ask(path, init) {
  let response;
  try {
    response = await fetch(path, init);
  } catch (error) {
    throw { code: "no-answer", detail: String(error) };
  }
  if (response.ok) return response;
  throw await response.json().catch(() => ({ code: "no-answer", detail: `HTTP ${response.status}` }));
}

export const get = async (path) => (await ask(path)).json();

export async function postJson(path, body) {
  const headers = { "Content-Type": "application/json" };
  return (await ask(path, { method: "POST", headers, body: JSON.stringify(body) })).json();
}

/** What is installed, and the server's limits. */
export const installation = await get("/page/state");

/** Sends a form. A field may be a list of files; empty fields are left out. */
async function send(path, fields, signal) {
  const body = new FormData();
  let size = 0;
  for (const [name, value] of Object.entries(fields)) {
    for (const part of [value].flat().filter(Boolean)) {
      body.append(name, part);
      size += part.size ?? 0;
    }
  }
  // A browser does not show an answer that comes before the upload ends.
  if (size > installation.upload_limit) {
    throw { code: "upload-limit", size: installation.upload_limit / 2 ** 20 };
  }
  return ask(path, { method: "POST", body, signal });
}

export const post = async (path, fields, signal) => (await send(path, fields, signal)).json();

/** Converts files, and gives {blob, name, summary}. */
export async function convert(fields, signal) {
  const response = await send(`/page/convert?lang=${language}`, fields, signal);
  const [, encoded, plain] = /filename\*=utf-8''(.+)|filename="(.+)"/.exec(response.headers.get("Content-Disposition"));
  const summary = JSON.parse(response.headers.get("Egsa87-Summary"));
  return { blob: await response.blob(), name: plain ?? decodeURIComponent(encoded), summary };
}

/** A card's requests, of which only the latest counts: a slow answer can never be shown for newer input. */
export class Latest {
  #card;
  #controller = new AbortController();

  constructor(card) {
    this.#card = card;
  }

  cancel() {
    this.#controller.abort();
    this.#card.ariaBusy = "false";
  }

  /** Runs `request(signal)`, then calls `show` with {answer} or {problem} unless it was superseded. */
  async run(request, show) {
    this.cancel();
    const { signal } = (this.#controller = new AbortController());
    this.#card.ariaBusy = "true";
    const outcome = await request(signal).then(
      (answer) => ({ answer }),
      (error) => ({ problem: error instanceof Error ? { code: "no-answer", detail: String(error) } : error }),
    );
    if (signal.aborted) return;
    this.#card.ariaBusy = "false";
    show(outcome);
  }
}
