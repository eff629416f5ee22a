// The graph at a glance, and the objects whose keys match a pattern.
import { ask, encode, type Edge, type Row } from "../api";
import { figures, fill, h } from "../dom";
import { options } from "../form";
import { bytes, count, time, visible } from "../format";
import { heading, notice, section, type Page } from "../page";
import { BLUE, positionOf } from "../scene";
import { empty } from "../states";
import { column, table } from "../table";

type Stats = Row & { edges: number; objects: number; locations: number; bytes: number };
type Found = Row & { object: string };

const MOST_OBJECTS = 500;
const LONGEST_QUERY = 6000;

async function showWhereTheyAre({ route, signal, map }: Page, keys: string[]): Promise<void> {
  const batches: string[][] = [];
  for (const key of keys) {
    const last = batches.at(-1);
    if (last && encode({ object: [...last, key] }).length < LONGEST_QUERY) last.push(key);
    else batches.push([key]);
  }
  const edges: Edge[] = [];
  for (const object of batches) edges.push(...(await ask<Edge>("latest", { ...route.scope(), object }, signal)).rows);
  const dots = edges.map((edge) => ({
    at: positionOf(edge),
    color: BLUE,
    radius: 4.5,
    tip: `${visible(edge.object)}\nlast seen ${time(edge.time)}`,
    href: route.object(edge.object),
  }));
  map.draw({ dots });
}

export function objects(page: Page): void {
  const { route, signal } = page;
  const match = route.get("match");
  const stats = async () => {
    const { rows } = await ask<Stats>("stats", route.scope(), signal);
    return rows.map((row) =>
      figures({
        Sightings: count(row.edges),
        Objects: count(row.objects),
        Locations: count(row.locations),
        "On disk": bytes(row.bytes),
      }),
    );
  };
  const list = async () => {
    const parameters = route.scope("match");
    const found = await ask<Found>("objects", { ...parameters, limit: `${MOST_OBJECTS + 1}` }, signal, MOST_OBJECTS);
    if (found.rows.length === 0) {
      if (match === "") return [empty("No sightings", "Widen the options, or load a file.")];
      const wider = `*${match.replace(/^\*+|\*+$/g, "")}*`;
      const offer = wider !== match && h("a", { href: route.with({ match: wider }) }, `Try ${visible(wider)}`);
      return [empty("No object matches", "? stands for one character and * for any number. Case counts. ", offer)];
    }
    await showWhereTheyAre(page, found.rows.map(({ object }) => object));
    const columns = [
      column(route, "object"),
      column(route, "edges", "sightings"),
      column(route, "first_time", "first seen"),
      column(route, "last_time", "last seen"),
    ];
    const listed = found.cut ? `The first ${MOST_OBJECTS} objects are listed; search for others. ` : "";
    return [
      notice(listed, "The map shows where each was last seen."),
      table("objects", { rows: found.rows, query: { command: "objects", parameters } }, columns),
    ];
  };
  fill(
    page.panel,
    match === "" ? heading("Graph", route.graph) : heading("Objects that match", match),
    match === "" && section(page, "Counting", stats),
    options(route),
    section(page, "Looking for objects", list),
  );
}
