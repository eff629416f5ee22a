// What a view is given, and the parts that views are made of.
import { fill, h, type Child } from "./dom";
import { visible } from "./format";
import type { MapView } from "./map";
import { go, type Route } from "./route";
import { failure, loading } from "./states";

export interface Page {
  route: Route;
  /** Aborts when the user leaves the view. */
  signal: AbortSignal;
  panel: HTMLElement;
  /** Below the map. */
  footer: HTMLElement;
  map: MapView;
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
