// The console's state. All of it is in the URL's fragment, so keys stay out of the logs of proxies.
import { declarationsOf, encode, type Command, type Parameters, type ParametersOf } from "./api";
import { addDays, browserZone, isDate, Zone } from "./zone";

/** What every query is given if it takes it, and every link passes on. */
const SCOPE = ["graph", "tz", "from", "to", "where", "area", "hours", "weekdays", "group"];

/** Where the user is in an answer: the pages and order of its tables, and the map's view and sketch. */
const PLACE = /^(map|draw|corners)$|(^|-)(page|sort)$/;

export interface MapPosition {
  lat: number;
  lon: number;
  zoom: number;
}

export interface Sort {
  column: string;
  descending: boolean;
}

export class Route {
  readonly view: string;
  readonly zone: Zone;
  private readonly query: URLSearchParams;

  /** `reloads` counts how often the user has asked again for what was shown. */
  constructor(
    hash: string,
    readonly reloads = 0,
  ) {
    const [, view = "", query = ""] = /^#?\/?([^?]*)\??(.*)$/s.exec(hash) ?? [];
    this.view = view === "" ? "objects" : view;
    this.query = new URLSearchParams(query);
    // A link with times and no zone must mean the same to everyone who opens it.
    const timed = ["from", "to", "at", "hours", "weekdays"].some((name) => this.get(name) !== "");
    const usual = timed ? "UTC" : (localStorage.getItem("zone") ?? browserZone());
    this.query.set("tz", this.get("tz") || usual);
    this.zone = Zone.named(this.get("tz")) ?? Zone.UTC;
    const to = this.get("to");
    if (isDate(to) && to === this.get("from")) this.query.set("to", addDays(to, 1));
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

  /** The slider's moment, in milliseconds. */
  get at(): number | undefined {
    return this.zone.momentOf(this.get("at"));
  }

  /** Nothing until the user has moved the map. */
  get map(): MapPosition | undefined {
    const [lat = NaN, lon = NaN, zoom = NaN] = this.get("map").split(",").map(Number);
    return Math.abs(lat) <= 90 && Number.isFinite(lon + zoom) ? { lat, lon, zoom } : undefined;
  }

  /** From 1. `prefix` tells a view's further tables from its first. */
  page(prefix: string): number {
    return Math.max(1, Math.floor(Number(this.get(`${prefix}page`))) || 1);
  }

  sort(prefix: string): Sort {
    const text = this.get(`${prefix}sort`);
    return { column: text.replace(/^-/, ""), descending: text.startsWith("-") };
  }

  /** The values of these parameters or fields. */
  pick(names: readonly (string | { name: string })[]): Parameters {
    const plain = names.map((each) => (typeof each === "string" ? each : each.name));
    return Object.fromEntries(plain.map((name) => [name, this.all(name)]));
  }

  /** The parameters of a query: as much of the scope as it takes, and its own, which go before that. */
  scoped<C extends Command>(command: C, own: ParametersOf<C> = {}): Parameters {
    return { ...this.pick(SCOPE.filter((name) => name in declarationsOf(command))), ...(own as Parameters) };
  }

  /** It changes with what is asked, and not as the user moves about in the answer. */
  get question(): string {
    return this.asking({ at: "" });
  }

  /** Another view, in the same scope. */
  to(view: string, parameters: Parameters = {}): string {
    return href(view, { ...this.pick(SCOPE), ...parameters });
  }

  /** This view, with changes. An empty value takes a parameter away. */
  with(changes: Parameters): string {
    return href(this.view, { ...this.pick([...this.query.keys()]), ...changes });
  }

  /** Another question, or with `view` another tab of this one. It keeps all options, but not the place. */
  asking(changes: Parameters, view = this.view): string {
    return href(view, { ...this.pick([...this.query.keys()].filter((name) => !PLACE.test(name))), ...changes });
  }

  /** The target of a link, which may be an `amend` or a `toPlace`. */
  resolve(target: string): string {
    if (target.startsWith("@")) return this.place(target.slice(1));
    return target.startsWith("?") ? this.with(Object.fromEntries(new URLSearchParams(target))) : target;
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

/** For a shape on the map: a link that changes the view as it is when the shape is clicked. */
export function amend(changes: Record<string, string>): string {
  return `?${new URLSearchParams(changes).toString()}`;
}

/** For a shape that stays from view to view: a link to a location, in the scope that holds when it is clicked. */
export const toPlace = (key: string): string => `@${key}`;
