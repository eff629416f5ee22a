// The routes of docs/reference/http.md.
import { OPERATIONS } from "../dist/operations";

export type Command = keyof typeof OPERATIONS;
export type ParameterName<C extends Command> = keyof (typeof OPERATIONS)[C]["parameters"] & string;

/** An empty value is no value. */
export type Parameters = Record<string, string | readonly string[]>;
export type ParametersOf<C extends Command> = { [Name in ParameterName<C>]?: Parameters[string] };

export interface Declaration {
  kind: "text" | "list" | "switch";
  help: string;
  default: string;
}

export const declarationsOf = (command: Command): Partial<Record<string, Declaration>> =>
  OPERATIONS[command].parameters;

export const isParameter = (name: string): boolean =>
  Object.values(OPERATIONS).some(({ parameters }) => name in parameters);

export type Row = Record<string, string | number | null>;

export type Edge = Row & { object: string; time: string; location: string; lat: number; lon: number };
export type Location = Row & { location: string; lat: number; lon: number };

export interface Query {
  command: Command;
  parameters: Parameters;
}

export interface Answer<R extends Row> {
  query: Query;
  rows: R[];
  /** There were more rows than the page takes. */
  cut: boolean;
  notes: string[];
}

export interface Failure {
  code: string;
  message: string;
  reason?: string;
  /** The one whose value is wrong. */
  parameter?: string;
  /** The message, cut at the parameters that it names. */
  parts?: string[];
}

export class ApiError extends Error {
  readonly code: string;

  constructor(readonly failure: Failure) {
    super(failure.message);
    this.code = failure.code;
  }
}

export const token = {
  get: (): string | null => sessionStorage.getItem("token"),
  set: (secret: string) => sessionStorage.setItem("token", secret),
  clear: () => sessionStorage.removeItem("token"),
};

/** With the question mark. Empty values are left out. */
export function encode(parameters: Parameters): string {
  const pairs = Object.entries(parameters).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const text = new URLSearchParams(pairs.filter(([, value]) => value !== "")).toString();
  return text === "" ? "" : `?${text}`;
}

function urlOf({ command, parameters }: Query): string {
  return `api/v1/${command}${encode(parameters)}`;
}

export function headers(): Record<string, string> {
  const secret = token.get();
  return secret === null ? {} : { Authorization: `Bearer ${secret}` };
}

function unreachable(): ApiError {
  return new ApiError({ code: "UNAVAILABLE", message: "the server does not answer; check that it runs" });
}

function cutShort(): never {
  throw new ApiError({ code: "UNAVAILABLE", message: "the answer was cut short, so none of it is used" });
}

function failureOf(status: number, body: string): ApiError {
  if (body.startsWith('{"error":')) return new ApiError((JSON.parse(body) as { error: Failure }).error);
  if (status === 414)
    return new ApiError({ code: "INVALID_ARGUMENT", message: "the question is too long; use fewer corners or keys" });
  return new ApiError({ code: "UNKNOWN", message: `the server answered with HTTP status ${status}` });
}

async function get(query: Query, signal?: AbortSignal): Promise<Response> {
  const { method } = OPERATIONS[query.command];
  const response = await fetch(urlOf(query), { method, headers: headers(), signal }).catch(() => {
    throw unreachable();
  });
  if (!response.ok) throw failureOf(response.status, await response.text());
  return response;
}

/** Integers that a double cannot hold are kept as text, in browsers that give their digits. */
function exactly(_: string, value: unknown, context?: { source?: string }): unknown {
  return Number.isInteger(value) && !Number.isSafeInteger(value) ? (context?.source ?? value) : value;
}

function parseRow(line: string): Row {
  if (line.startsWith('{"error":{')) throw failureOf(200, line);
  return (/":-?\d{16}/.test(line) ? JSON.parse(line, exactly) : JSON.parse(line)) as Row;
}

async function* partsOf<R extends Row>(response: Response): AsyncGenerator<R[]> {
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader() ?? cutShort();
  try {
    let rest = "";
    for (;;) {
      const { done, value } = await reader.read().catch(cutShort);
      if (done) return;
      const lines = (rest + value).split("\n");
      rest = lines.pop() ?? "";
      yield lines.map(parseRow) as R[];
    }
  } finally {
    reader.cancel().catch(() => undefined);
  }
}

/** The rows of an answer as they come. */
export async function* stream<R extends Row>(query: Query, signal: AbortSignal): AsyncGenerator<R[]> {
  yield* partsOf<R>(await get(query, signal));
}

/** A whole answer, or its first `most` rows. */
export async function ask<R extends Row>(
  command: Command,
  parameters: Parameters,
  signal?: AbortSignal,
  most = 250_000,
): Promise<Answer<R>> {
  const query = { command, parameters };
  const response = await get(query, signal);
  const parts: R[][] = [];
  let size = 0;
  for await (const part of partsOf<R>(response)) {
    parts.push(part);
    size += part.length;
    if (size > most) break;
  }
  signal?.throwIfAborted();
  const notes = decodeURIComponent(response.headers.get("Past-Notes") ?? "").split("\n");
  return { query, rows: parts.flat().slice(0, most), cut: size > most, notes: notes.filter(Boolean) };
}

export async function fetchFile({ command, parameters }: Query, format = ""): Promise<Blob> {
  return (await get({ command, parameters: { ...parameters, format } })).blob().catch(cutShort);
}

export interface UploadReport {
  note_parts?: string[][];
  rows: Row[];
  /** Rows of a load. */
  accepted?: number;
  rejected?: number;
  new?: number;
  /** Of an undo. */
  edges?: number;
  /** The start of `files.rejects`. */
  rejects?: string;
  error?: Failure;
  files: { rejects?: Blob; undo?: Blob };
}

async function reportOf(status: number, type: string, body: Blob): Promise<UploadReport> {
  const form = type.startsWith("multipart/") && new Response(body, { headers: { "Content-Type": type } });
  const parts = form ? await form.formData().catch(cutShort) : [];
  const { report = body, ...files } = Object.fromEntries(parts) as Partial<Record<string, Blob>>;
  const text = await report.text();
  if (!text.startsWith('{"notes":')) throw failureOf(status, text);
  return { ...(JSON.parse(text, exactly) as UploadReport), files };
}

export interface Sending {
  signal?: AbortSignal;
  progress?: (share: number) => void;
}

/** Sends a file. Unlike fetch, this tells how much has been sent. */
export function upload(query: Query, file: Blob, { signal, progress }: Sending = {}): Promise<UploadReport> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = new XMLHttpRequest();
    request.open("POST", urlOf(query));
    for (const [name, value] of Object.entries(headers())) request.setRequestHeader(name, value);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.responseType = "blob";
    request.upload.onprogress = ({ loaded, total }) => progress?.(loaded / total || 0);
    request.onerror = request.onabort = () => reject(unreachable());
    request.onload = () =>
      resolve(reportOf(request.status, request.getResponseHeader("Content-Type") ?? "", request.response as Blob));
    signal?.addEventListener("abort", () => request.abort());
    request.send(file);
  });
}
