// The objects that are in two places at once, and the locations that are involved in too many of them.
import { ask, type Row } from "../api";
import { fill } from "../dom";
import { namesOf, options, type Field } from "../form";
import { distance, duration, plural, speed, visible } from "../format";
import { heading, notice, section, tabs, type Page } from "../page";
import type { Route } from "../route";
import { GREY, jumpOf, positionOf, RED, together, type LonLat } from "../scene";
import { empty } from "../states";
import { column, link, table, type Column } from "../table";

export type Hop = Row &
  Record<"object" | "from_time" | "from_location" | "to_time" | "to_location", string> &
  Record<"distance_m" | "seconds" | "from_lat" | "from_lon" | "to_lat" | "to_lon", number>;

type Suspect = Row & { location: string; clones: number; lat: number; lon: number };

/** What makes a pair of sightings impossible. */
export const RULE: Field[] = [
  { name: "speed", label: "Faster than", hint: "120km/h" },
  { name: "min-distance", label: "Further than", hint: "100m" },
  { name: "tolerance", label: "Clock error", hint: "0s" },
  { name: "ignore-location", label: "Ignore locations", hint: "a; b", list: true },
];
export const RULE_AND_ROADS: Field[] = [...RULE, { name: "distance", label: "By road", on: "road" }];
export const IGNORE_OBJECTS = { name: "ignore-object", label: "Ignore objects", hint: "a; b", list: true };
const FIELDS: Field[] = [...RULE_AND_ROADS, IGNORE_OBJECTS, { name: "min-pairs", label: "Least pairs", hint: "1" }];

const MOST_CLONES = 10_000;
const MOST_DRAWN = 300;

export const endsOf = (hop: Hop): [LonLat, LonLat] => [
  [hop.from_lon, hop.from_lat],
  [hop.to_lon, hop.to_lat],
];

export function describe({ distance_m, seconds, route }: Hop): string {
  const how = route === undefined ? "" : route === "road" ? " by road" : " in a straight line";
  return `${distance(distance_m)}${how} in ${duration(seconds)}`;
}

export const SPEED: Column<Hop> = { title: "speed", cell: (hop) => speed(hop.distance_m, hop.seconds), numeric: true };

/** The view of an object's evidence, with this hop picked out. */
export function hopLink(route: Route, hop: Hop): string {
  const picked = [hop.from_time, hop.from_location, hop.to_time, hop.to_location];
  return route.to("evidence", { ...route.scope(...namesOf(RULE_AND_ROADS)), key: hop.object, hop: picked });
}

function head({ route }: Page, tab: string): HTMLElement[] {
  const rule = route.scope(...namesOf(FIELDS));
  const links = { Objects: route.to("clones", rule), "By location": route.to("suspects", rule) };
  return [heading("In two places at once", "Clones"), tabs(tab, links)];
}

const none = () => empty("No clones", "No object moved faster than the options allow.");

export function clones(page: Page): void {
  const { route, signal, map } = page;
  const show = async () => {
    const found = await ask<Hop>("clones", { ...route.scope(...namesOf(FIELDS)), rank: "true" }, signal, MOST_CLONES);
    if (found.rows.length === 0) return [none()];
    const jump = (hop: Hop) =>
      jumpOf(...endsOf(hop), { tip: `${visible(hop.object)}\n${describe(hop)}`, href: hopLink(route, hop) }, 1.5);
    map.draw(together(...found.rows.slice(0, MOST_DRAWN).map(jump)));
    const columns: Column<Hop>[] = [
      { title: "object", cell: (hop) => link(hopLink(route, hop), hop.object) },
      column(route, "to_time", "time (UTC)"),
      { title: "hop", cell: describe, numeric: true },
      SPEED,
      ...["pairs", "days"].map((name) => column(route, name)),
    ];
    const partly = found.rows.length > MOST_DRAWN && notice(`The map shows the first ${MOST_DRAWN}.`);
    const weak =
      found.rows.some((hop) => hop.pairs === 1) &&
      notice("The strongest cases come first. One misreading makes 1 pair; “Least pairs” leaves such cases out.");
    return [partly, weak, table("clones", found, columns)];
  };
  fill(page.panel, ...head(page, "Objects"), options(route, FIELDS), section(page, "Looking for clones", show));
}

export function suspects(page: Page): void {
  const { route, signal, map } = page;
  const fields = [...RULE_AND_ROADS, IGNORE_OBJECTS];
  const show = async () => {
    const parameters = { ...route.scope(...namesOf(fields)), "by-location": "true", limit: "0" };
    const found = await ask<Suspect>("clones", parameters, signal, MOST_CLONES);
    if (found.rows.length === 0) return [none()];
    const suspicious = (row: Suspect) => row.suspicious === 1;
    const most = Math.max(8, ...found.rows.map((row) => row.clones));
    const dots = found.rows.toReversed().map((row) => ({
      at: positionOf(row),
      color: suspicious(row) ? RED : GREY,
      radius: 2 + 12 * Math.sqrt(row.clones / most),
      tip: `${visible(row.location)}\n${plural(row.clones, "clone")}`,
      href: route.place(row.location),
    }));
    map.draw({ dots });
    const without = ({ location }: Suspect) =>
      route.to("clones", {
        ...route.scope(...namesOf(FIELDS)),
        "ignore-location": [...route.all("ignore-location"), location],
      });
    const columns: Column<Suspect>[] = [
      ...["location", "clones", "blamed", "edges", "ratio"].map((name) => column(route, name)),
      { title: "suspicious", cell: (row) => suspicious(row) && link(without(row), "Yes: ignore it") },
    ];
    return [
      notice("The locations that are most to blame. A suspicious one usually has a wrong clock or position."),
      table("clones-by-location", found, columns),
    ];
  };
  fill(page.panel, ...head(page, "By location"), options(route, fields), section(page, "Looking for clones", show));
}
