// The graph's locations, as the backdrop of every map.
import { ask, type Row } from "./api";
import { visible } from "./format";
import type { MapView } from "./map";
import { href } from "./route";
import { GREY, positionOf } from "./scene";

export type Location = Row & { location: string; lat: number; lon: number };

export const MOST_LOCATIONS = 50_000;

let shown: { graph: string; asking: AbortController } | undefined;

export function forgetCatalogue(): void {
  shown?.asking.abort();
  shown = undefined;
}

export async function showCatalogue(map: MapView, graph: string): Promise<void> {
  if (shown?.graph === graph) return;
  forgetCatalogue();
  const own = (shown = { graph, asking: new AbortController() });
  map.showCatalogue([]);
  try {
    const { rows } = await ask<Location>("locations", { graph }, own.asking.signal, MOST_LOCATIONS);
    map.showCatalogue(
      rows.map((row) => ({
        at: positionOf(row),
        color: GREY,
        radius: rows.length > 5000 ? 0.8 : 2,
        tip: visible(typeof row.name === "string" ? `${row.location} · ${row.name}` : row.location),
        href: href("place", { graph, key: row.location }),
      })),
    );
  } catch {
    // The view's own query fails for the same reason, and says so.
    if (shown === own) shown = undefined;
  }
}
