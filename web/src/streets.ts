// The graph's roads: as the base map, and as the way between two sightings.
import { ApiError, ask, type Row } from "./api";
import type { MapView } from "./map";
import { beside, positionOf, type LonLat } from "./scene";

type Line = Row & Record<"from_lat" | "from_lon" | "to_lat" | "to_lon", number>;
type Step = Row & Record<"lat" | "lon" | "distance_m", number>;

const MOST_LINES = 25_000;
const SETTLING_MS = 150;

let following: AbortController | undefined;
let shownGraph: string | undefined;

/** Draws the roads in view, and again whenever the map has moved. The server simplifies those of a wide view. */
export async function showStreets(map: MapView, graph: string): Promise<void> {
  following?.abort();
  const { signal } = (following = new AbortController());
  map.onMoved = undefined;
  if (shownGraph !== graph) map.showStreets([], "");
  shownGraph = graph;
  // Without roads, or without a server, there is nothing to draw. The view's own query says what is wrong.
  const info = await ask<Row & { credit: string | null }>("roads/info", { graph }, signal).catch(() => undefined);
  if (signal.aborted) return;
  if (!info) {
    map.showStreets([], "");
    return;
  }

  let asking = new AbortController();
  const draw = async (own: AbortSignal) => {
    await new Promise((resolve) => setTimeout(resolve, SETTLING_MS));
    const { rows } = await ask<Line>("roads/lines", { graph, box: map.box(), limit: String(MOST_LINES) }, own);
    const lineOf = (row: Line): LonLat[] => {
      const from: LonLat = [row.from_lon, row.from_lat];
      return [from, beside(from, [row.to_lon, row.to_lat])];
    };
    map.showStreets(rows.map(lineOf), info.rows[0]?.credit ?? "");
  };
  map.onMoved = () => {
    asking.abort();
    asking = new AbortController();
    draw(AbortSignal.any([signal, asking.signal])).catch(() => undefined);
  };
  map.onMoved();
}

export interface Way {
  /** Empty if no road leads there. */
  line: LonLat[];
  metres: number;
}

/** Nothing if the graph has no roads. */
export async function wayBetween(graph: string, ends: [LonLat, LonLat], signal: AbortSignal): Promise<Way | undefined> {
  const [start = "", end = ""] = ends.map(([lon, lat]) => `${lat.toFixed(7)},${lon.toFixed(7)}`);
  try {
    const { rows } = await ask<Step>("roads/route", { graph, start, end }, signal, Infinity);
    return { line: rows.map((row) => beside(ends[0], positionOf(row))), metres: rows.at(-1)?.distance_m ?? 0 };
  } catch (error) {
    if (error instanceof ApiError && error.code === "FAILED_PRECONDITION") return undefined;
    throw error;
  }
}
