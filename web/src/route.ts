// The URL says all that a view shows. It is in the fragment, so keys stay out of the logs of proxies.
import { encode, type Parameters } from "./api";

/** What links within a view pass on. */
const SCOPE = ["graph", "from", "to", "where"];

export class Route {
  readonly view: string;
  private readonly query: URLSearchParams;

  constructor(hash: string) {
    const [, view = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
    this.view = view === "" ? "objects" : view;
    this.query = new URLSearchParams(query);
  }

  get(name: string): string {
    return this.query.get(name) ?? "";
  }

  all(name: string): string[] {
    return this.query.getAll(name);
  }

  get graph(): string {
    return this.get("graph") || "default";
  }

  /** The graph, the time range, the conditions, and these. */
  scope(...names: string[]): Parameters {
    return Object.fromEntries([...SCOPE, ...names].map((name) => [name, this.all(name)]));
  }

  /** Another view, in the same scope. */
  to(view: string, parameters: Parameters = {}): string {
    return href(view, { ...this.scope(), ...parameters });
  }

  /** This view, with changes. An empty value takes a parameter away. */
  with(changes: Parameters): string {
    return href(this.view, { ...this.scope(...this.query.keys()), ...changes });
  }

  /** Records changes that the view has made by itself. */
  note(changes: Record<string, string[]>): void {
    for (const [name, values] of Object.entries(changes)) {
      this.query.delete(name);
      for (const value of values) this.query.append(name, value);
    }
    history.replaceState(null, "", this.with({}));
  }

  object(key: string): string {
    return this.to("object", { key });
  }

  /** A key that was made from coordinates stands for one point, so its surroundings say more. */
  place(key: string): string {
    return this.to("place", key.startsWith("geo:") ? { near: key.slice("geo:".length) } : { key });
  }
}

export function href(view: string, parameters: Parameters): string {
  return `#/${view}${encode(parameters)}`;
}

/** Shows the view afresh, even if it is the current one. */
export function go(target: string = location.hash): void {
  if (target === location.hash) dispatchEvent(new HashChangeEvent("hashchange"));
  else location.hash = target;
}
