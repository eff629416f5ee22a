// What the views of a graph's traffic share: the series, its intervals, and its links in tables and on the map.
import { ApiError, ask, type Parameters, type Row } from "./api";
import { fill, h, type Child } from "./dom";
import type { Field } from "./form";
import { momentOf, visible } from "./format";
import { heading, section, tabs, type Page } from "./page";
import type { Route } from "./route";
import type { Link } from "./scene";
import type { Steps } from "./scrubber";
import { empty } from "./states";
import { link, type Column } from "./table";

export type LinkRow = Row & Record<"from" | "to" | "time", string> & { density_per_km: number | null };

type Info = Row & { interval_s: number; first_time: string | null; last_time: string | null };

export const DENSITY: Field = { name: "density", label: "Congested above, in objects per km", hint: "learned" };

/** How the network is drawn behind the links that a view is about, unless it has more links than so many. */
export const BEHIND = { color: "#c3cad6", width: 1.5 };
export const MOST_BEHIND = 3000;

/** A link takes no conditions, so this stands in for the route's scope. */
export const rangeOf = (route: Route): Parameters => ({ ...route.scope(), where: [] });

export const nameOf = ({ from, to }: LinkRow): string => `${visible(from)} → ${visible(to)}`;

export function endsColumn(route: Route): Column<LinkRow> {
  const end = (key: string) => link(route.place(key), key);
  return { title: "link", cell: ({ from, to }) => h("span.ends", {}, end(from), " → ", end(to)) };
}

export function numberColumn(name: string, title: string, decimals = 0): Column<Row> {
  const digits = new Intl.NumberFormat("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
  return { title, numeric: true, cell: ({ [name]: value }) => typeof value === "number" && digits.format(value) };
}

/** None if the position of an end is not known. */
export function linkOf(row: Row, style: Omit<Link, "from" | "to">): Link[] {
  const [a, b, c, d] = [row.from_lon, row.from_lat, row.to_lon, row.to_lat];
  const known = typeof a === "number" && typeof b === "number" && typeof c === "number" && typeof d === "number";
  return known ? [{ ...style, from: [a, b], to: [c, d] }] : [];
}

/** The heading and the tabs, and a function that brings the tabs up to date with `at`. */
export function trafficHeading({ route }: Page, tab: string): [HTMLElement[], () => void] {
  const holder = h("div");
  const refresh = () => {
    const kept = route.scope("at", "density");
    fill(holder, tabs(tab, { Speeds: route.to("traffic", kept), Jams: route.to("jams", kept) }));
  };
  refresh();
  return [[heading("From place to place", "Traffic"), holder], refresh];
}

/** The intervals that begin in the route's range. A time that only the server can read narrows nothing. */
function intervalsOf(route: Route, size: number, begins: number, ends: number): Steps {
  const from = momentOf(route.get("from")) ?? begins;
  const to = momentOf(route.get("to")) ?? Infinity;
  const first = Math.max(begins, Math.ceil(from / size) * size);
  return { first, last: Math.max(first, Math.min(ends, (Math.ceil(to / size) - 1) * size)), size };
}

function noSeries({ graph }: Route): HTMLElement {
  const command = (words: string) => h("code", {}, `past traffic ${words} --graph ${graph}`);
  return empty(
    "This graph has no traffic yet",
    "Derive it from the sightings:",
    command("build"),
    "or load measured travel times:",
    command("load FILE"),
  );
}

/** A section that shows what `make` gives, or says that there is no series to show. */
export function seriesSection(page: Page, label: string, make: (steps: Steps) => Promise<Child[]>): HTMLElement {
  const { route, signal } = page;
  return section(page, label, async () => {
    const found = await ask<Info>("traffic/info", { graph: route.graph }, signal).catch((error: unknown) => {
      if (error instanceof ApiError && error.code === "FAILED_PRECONDITION") return undefined;
      throw error;
    });
    const info = found?.rows[0];
    if (!info) return [noSeries(route)];
    if (info.first_time === null || info.last_time === null) {
      return [empty("The series has no links", "No object went from one location to another within its rule.")];
    }
    return make(intervalsOf(route, info.interval_s * 1000, Date.parse(info.first_time), Date.parse(info.last_time)));
  });
}
