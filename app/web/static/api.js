// Talks to the server.

import { toast } from "./dom.js";

const TRIES = 4; // while the server says that it is busy

/** Encode parameters. An array repeats its key. Empty values are left out, but a transcript's name may be empty. */
export function encode(parameters) {
  const pairs = Object.entries(parameters).flatMap(([key, value]) => [value].flat().map((one) => [key, one]));
  const given = ([key, value]) => value != null && value !== false && (value !== "" || key === "transcript");
  return new URLSearchParams(pairs.filter(given)).toString();
}

export const apiUrl = (path, parameters = {}) => `api/${path}?${encode(parameters)}`;

/** Fetch, or throw an error with the server's own message and status. */
export async function request(path, parameters, signal, options = {}) {
  for (let tried = 1; ; tried++) {
    let response;
    try {
      response = await fetch(apiUrl(path, parameters), { signal, ...options });
    } catch (error) {
      throw signal?.aborted ? error : new Error("The server does not answer. Is “saidwhen serve” still running?");
    }
    if (response.ok) return response;
    const body = await response.json().catch(() => ({}));
    const wait = Number(response.headers.get("Retry-After"));
    if (!wait || tried === TRIES) {
      throw Object.assign(new Error(body.error ?? `The server answered ${response.status}.`), { status: response.status });
    }
    toast("The server is busy. Trying again…");
    await new Promise((resume) => setTimeout(resume, 1000 * wait));
  }
}

export const get = async (...what) => (await request(...what)).json();

/** Send a file as it is, or anything else as JSON. */
export function post(path, content, parameters = {}) {
  const [type, body] = content instanceof Blob ? ["application/octet-stream", content] : ["application/json", JSON.stringify(content)];
  return get(path, parameters, undefined, { method: "POST", headers: { "Content-Type": type }, body });
}
