// Where locations are, for answers that have only their keys.
import { ask, type Location } from "./api";
import { useRoute } from "./navigation";
import { useAsync, type Loaded } from "./query";
import { positionOf, type LonLat } from "./scene";
import { parseCorners } from "./shapes";

const AT_ONCE = 4;

/** The catalogue's position of each, or else that of its first sighting. Those that are not known are left out. */
async function positionsOf(graph: string, keys: string[], signal: AbortSignal): Promise<Map<string, LonLat>> {
  const found = new Map<string, LonLat>();
  for (const key of keys) {
    const at = key.startsWith("geo:") ? parseCorners(key.slice("geo:".length))?.[0] : undefined;
    if (at) found.set(key, at);
  }
  const missing = () => keys.filter((key) => !found.has(key));
  const add = async (command: "locations" | "visits", more = {}) => {
    const { rows } = await ask<Location>(command, { graph, ...more }, signal);
    for (const row of rows) found.set(row.location, positionOf(row));
  };
  if (missing().length > 0) await add("locations");
  for (const rest = missing(); rest.length > 0;) {
    await Promise.all(rest.splice(0, AT_ONCE).map((location) => add("visits", { location, limit: "1" })));
  }
  return found;
}

export function usePositions(keys: string[]): Loaded<Map<string, LonLat>> {
  const { graph } = useRoute();
  const distinct = [...new Set(keys)];
  return useAsync([graph, distinct], (signal) => positionsOf(graph, distinct, signal));
}
