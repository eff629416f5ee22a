// What the views of clones share: the rule that makes a hop impossible, and hops in words and links.
import type { Row } from "./api";
import type { Column } from "./columns";
import { field, fields } from "./fields";
import { distance, duration, speed } from "./format";
import type { Route } from "./route";
import type { LonLat } from "./scene";

export type Hop = Row &
  Record<"object" | "from_time" | "from_location" | "to_time" | "to_location", string> &
  Record<"distance_m" | "seconds" | "from_lat" | "from_lon" | "to_lat" | "to_lon", number>;

export const RULE = fields("clones", "speed", "min-distance", "tolerance", "ignore-location", "distance");
export const IGNORE_OBJECTS = field("clones", "ignore-object");

export const endsOf = (hop: Hop): [LonLat, LonLat] => [
  [hop.from_lon, hop.from_lat],
  [hop.to_lon, hop.to_lat],
];

export function describe({ distance_m, seconds, route }: Hop): string {
  const how = route === undefined ? "" : route === "road" ? " by road" : " in a straight line";
  return `${distance(distance_m)}${how} in ${duration(seconds)}`;
}

export const HOP_COLUMNS: Column<Hop>[] = [
  {
    title: "speed",
    cell: (hop) => speed(hop.distance_m, hop.seconds),
    value: (hop) => hop.distance_m / hop.seconds,
    numeric: true,
  },
  { title: "hop", cell: describe, value: (hop) => hop.distance_m, numeric: true },
];

/** How a URL names a hop. */
export const idOf = (hop: Hop): string[] => [hop.from_time, hop.from_location, hop.to_time, hop.to_location];

/** The view of an object's evidence under the route's rule, with this hop picked out. */
export function hopLink(route: Route, hop: Hop): string {
  return route.to("evidence", { ...route.pick(RULE), key: hop.object, hop: idOf(hop) });
}
