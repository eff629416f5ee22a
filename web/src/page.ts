// What a view is given, and its loading, empty and error states.
import { ApiError } from "./api";
import { fill, h, type Child } from "./dom";
import { visible } from "./format";
import type { MapView } from "./map";
import { go, type Route } from "./route";

export interface Page {
  route: Route;
  /** Aborts when the user leaves the view. */
  signal: AbortSignal;
  panel: HTMLElement;
  /** Below the map. */
  footer: HTMLElement;
  map: MapView;
}

const TITLES: Record<string, string> = {
  INVALID_ARGUMENT: "Something needs correcting",
  NOT_FOUND: "Not found",
  PERMISSION_DENIED: "Not allowed",
  RESOURCE_EXHAUSTED: "The server is at a limit",
  UNAUTHENTICATED: "Sign in again",
  UNAVAILABLE: "No answer",
};

export function loading(label: string): HTMLElement {
  return h("div.state.loading", { role: "status" }, h("span.spinner"), label);
}

export function empty(title: string, ...advice: Child[]): HTMLElement {
  return h("div.state.empty", {}, h("strong", {}, title), h("p", {}, ...advice));
}

export function failure(error: unknown, retry?: () => void): HTMLElement {
  const code = error instanceof ApiError ? error.code : "";
  return h(
    "div.state.error",
    { role: "alert" },
    h("strong", {}, TITLES[code] ?? "That did not work"),
    h("p", {}, visible(error instanceof Error ? error.message : String(error))),
    code === "UNAUTHENTICATED"
      ? h("button", { onclick: () => location.reload() }, "Sign in")
      : retry && h("button", { onclick: retry }, "Try again"),
  );
}

/** A part of a view that shows `label` until `make` gives its content, or fails. */
export function section(page: Page, label: string, make: () => Promise<Child[]>): HTMLElement {
  const element = h("section", {}, loading(label));
  make().then(
    (children) => fill(element, ...children),
    (error: unknown) => {
      if (!page.signal.aborted) fill(element, failure(error, () => go()));
    },
  );
  return element;
}

export function heading(kind: string, title: string): HTMLElement {
  document.title = `${visible(title)} · PAST`;
  return h("header", {}, h("p.kind", {}, kind), h("h1", {}, visible(title)));
}

export function tabs(current: string, links: Record<string, string>): HTMLElement {
  const tab = ([name, href]: [string, string]) => h("a", { href, ariaCurrent: name === current ? "page" : null }, name);
  return h("nav.tabs", {}, ...Object.entries(links).map(tab));
}

export function notice(...children: Child[]): HTMLElement {
  return h("p.notice", {}, ...children);
}
