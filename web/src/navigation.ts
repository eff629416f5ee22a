// The current route, and the two ways to change it.
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Parameters } from "./api";
import { Route } from "./route";

/** Browsers limit how often the URL may change, and a slider would exceed that. */
const BETWEEN_WRITES_MS = 150;

let current = new Route(location.hash);
let onChange: (route: Route) => void = () => undefined;
let unwritten = false;
let resting: ReturnType<typeof setTimeout> | undefined;

export const RouteContext = createContext(current);

export const useRoute = (): Route => useContext(RouteContext);

/** For handlers that outlive the render that made them. */
export const currentRoute = (): Route => current;

function show(hash: string, reloads = current.reloads): void {
  onChange((current = new Route(hash, reloads)));
}

function write(): void {
  if (!unwritten) return;
  unwritten = false;
  history.replaceState(history.state, "", current.with({}));
  clearTimeout(resting);
  resting = setTimeout(() => {
    resting = undefined;
    write();
  }, BETWEEN_WRITES_MS);
}

/** Goes on to `target`, from which Back returns. If that is shown already, its queries are made again. */
export function go(target: string): void {
  write();
  const next = new Route(current.resolve(target)).with({});
  if (next === current.with({})) show(next, current.reloads + 1);
  else {
    history.pushState(null, "", next);
    show(next);
  }
}

/** Changes the URL in place, for what Back should pass over: a page of a table, the map, the slider. */
export function note(changes: Parameters): void {
  show(current.with(changes));
  unwritten = true;
  if (resting === undefined) write();
}

/** Shows `target` in place of the current URL, which only pointed the way to it. */
export function redirect(target: string): void {
  show(target);
  unwritten = true;
  write();
}

export function followRoute(listener: (route: Route) => void): void {
  onChange = listener;
  // It comes at once for every change of the fragment, before a waiting write could land on the wrong entry.
  addEventListener("popstate", () => {
    unwritten = false;
    show(location.hash);
  });
  for (const leaving of ["click", "beforeunload"]) addEventListener(leaving, write, { capture: true });
}
