// What is drawn on the map, made from rows.
import type { Edge } from "./api";
import { plural, visible } from "./format";
import type { Route } from "./route";

export type LonLat = [number, number];

interface Shape {
  color: string;
  /** Its first line names the shape, where the user must choose among several. */
  tip?: string;
  /** Where a click leads: another view, or with `amend` this one. */
  href?: string;
}
export type Dot = Shape & { at: LonLat; radius: number };
export type Path = Shape & { lines: LonLat[][]; width: number; dashed?: boolean };

/** It is drawn to the right of its way, so that the link back can be told from it. */
export type Link = Shape & { from: LonLat; to: LonLat; width: number; arrow?: boolean };

/** A line of the legend. */
export interface Key {
  color: string;
  label: string;
}

export interface Pin {
  at: LonLat;
  text: string;
  color: string;
  below?: boolean;
}

export interface Scene {
  dots?: Dot[];
  paths?: Path[];
  links?: Link[];
  pins?: Pin[];
  /** Where objects are at the slider's moment. Unlike dots, they are cheap to move. */
  cursors?: Pin[];
}

export const BLUE = "#2563eb";
export const RED = "#dc2626";
export const AMBER = "#f59e0b";
export const GREY = "#64748b";
export const OTHERS = ["#ea580c", "#059669", "#9333ea", "#db2777", "#0891b2", "#a16207"];

export const MOST_LOCATIONS = 50_000;
const MOST_DOTS = 5000;

export const positionOf = ({ lon, lat }: { lon: number; lat: number }): LonLat => [lon, lat];

export function placeName({ location, "location.name": name }: Edge): string {
  return visible(typeof name === "string" ? `${location} · ${name}` : location);
}

/** The same position, with the longitude that makes the way from `from` the short one. */
export function beside(from: LonLat, [lon, lat]: LonLat): LonLat {
  return [lon + 360 * Math.round((from[0] - lon) / 360), lat];
}

export function together(...scenes: Scene[]): Scene {
  return {
    dots: scenes.flatMap(({ dots }) => dots ?? []),
    paths: scenes.flatMap(({ paths }) => paths ?? []),
    links: scenes.flatMap(({ links }) => links ?? []),
    pins: scenes.flatMap(({ pins }) => pins ?? []),
    cursors: scenes.flatMap(({ cursors }) => cursors ?? []),
  };
}

/** South-west and north-east corners, across the date line if that is narrower. */
export function boundsOf({ dots = [], paths = [], links = [] }: Scene): [LonLat, LonLat] | undefined {
  const points = [
    ...dots.map(({ at }) => at),
    ...paths.flatMap(({ lines }) => lines.flat()),
    ...links.flatMap(({ from, to }) => [from, to]),
  ];
  if (points.length === 0) return undefined;
  const extent = (of: (point: LonLat) => number): LonLat => [
    points.reduce((least, point) => Math.min(least, of(point)), Infinity),
    points.reduce((most, point) => Math.max(most, of(point)), -Infinity),
  ];
  const [south, north] = extent(([, lat]) => Math.max(-85, Math.min(85, lat)));
  const atlantic = extent((point) => beside([0, 0], point)[0]);
  const pacific = extent((point) => beside([180, 0], point)[0]);
  const [west, east] = pacific[1] - pacific[0] < atlantic[1] - atlantic[0] - 1 ? pacific : atlantic;
  return [
    [west, south],
    [east, north],
  ];
}

/** A dot for each location and position, the larger the more edges it has. Of very many, an even sample. */
export function placesOf(route: Route, edges: Edge[], color: string, noun = "sighting"): Dot[] {
  const places = new Map<string, { edge: Edge; edges: number }>();
  let most = 1;
  for (const edge of edges) {
    const key = `${edge.lat},${edge.lon},${edge.location}`;
    const place = places.get(key) ?? { edge, edges: 0 };
    places.set(key, place);
    most = Math.max(most, ++place.edges);
  }
  const step = Math.ceil(places.size / MOST_DOTS);
  const least = places.size > 500 ? 2 : 4;
  return [...places.values()]
    .filter((_, index) => index % step === 0)
    .sort((a, b) => b.edges - a.edges)
    .map(({ edge, edges: seen }) => ({
      at: positionOf(edge),
      color,
      radius: least + 8 * Math.sqrt((seen - 1) / Math.max(most, 8)),
      tip: `${placeName(edge)}\n${seen > 1 ? plural(seen, noun) : route.zone.time(edge.time)}`,
      href: route.place(edge.location),
    }));
}

/** The way from edge to edge. A hop that was made before is not drawn again. */
export function traceOf(route: Route, edges: Edge[], color: string): Scene {
  const drawn = new Set<string>();
  const lines: LonLat[][] = [];
  let line: LonLat[] | undefined;
  let from: LonLat | undefined;
  for (const to of edges.map(positionOf)) {
    const [here, there] = [String(from ?? to), String(to)];
    const hop = here < there ? `${here} ${there}` : `${there} ${here}`;
    if (drawn.has(hop)) line = undefined;
    else if (from && here !== there) {
      drawn.add(hop);
      if (!line) lines.push((line = [from]));
      const next = beside(line.at(-1) ?? from, to);
      line.push(next);
      if (Math.abs(next[0]) > 180) line = undefined;
    }
    from = to;
  }
  return { dots: placesOf(route, edges, color), paths: [{ lines, color, width: drawn.size > 150 ? 1 : 2 }] };
}

/** A line between two sightings that cannot both be true. */
export function jumpOf(from: LonLat, to: LonLat, about: Omit<Shape, "color">, width = 2): Scene {
  return {
    dots: [from, to].map((at) => ({ ...about, at, color: RED, radius: 2 + width })),
    paths: [{ ...about, lines: [[from, beside(from, to)]], color: RED, width, dashed: true }],
  };
}

/** As good as a circle, for radii that are small beside the globe. */
export function ringOf([lon, lat]: LonLat, metres: number): Path {
  const degrees = metres / 111_195;
  const wide = Math.min(180, degrees / Math.cos((lat * Math.PI) / 180));
  const point = (_: unknown, i: number): LonLat => {
    const angle = (i * Math.PI) / 32;
    return [lon + wide * Math.cos(angle), Math.max(-90, Math.min(90, lat + degrees * Math.sin(angle)))];
  };
  return { lines: [Array.from({ length: 65 }, point)], color: GREY, width: 1.5, dashed: true };
}

/** Along a great circle. */
export function metresBetween([lon1, lat1]: LonLat, [lon2, lat2]: LonLat): number {
  const radians = (degrees: number) => (degrees * Math.PI) / 180;
  const haversine = (degrees: number) => Math.sin(radians(degrees) / 2) ** 2;
  const angle = haversine(lat2 - lat1) + Math.cos(radians(lat1)) * Math.cos(radians(lat2)) * haversine(lon2 - lon1);
  return 2 * 6_371_009 * Math.asin(Math.min(1, Math.sqrt(angle)));
}
