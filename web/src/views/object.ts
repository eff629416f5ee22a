// An object's trace, on the map and in time.
import { ask, type Answer, type Edge, type Row } from "../api";
import { figures, fill, h } from "../dom";
import { options } from "../form";
import { count, duration, visible } from "../format";
import { heading, section, tabs, type Page } from "../page";
import { BLUE, traceOf } from "../scene";
import { empty } from "../states";
import { column, otherColumns, table, type Column } from "../table";
import { showTimeline } from "../timeline";

const EDGE_COLUMNS = ["object", "time", "location", "lat", "lon"];

/** The top of each view about one object. */
export function objectHeading({ route }: Page, tab: string): HTMLElement[] {
  const key = route.get("key");
  const links = {
    Trace: route.object(key),
    Companions: route.to("companions", { key }),
    "Impossible hops": route.to("evidence", { key }),
  };
  return [heading("Object", key), tabs(tab, links)];
}

export function askTrace({ route, signal }: Page, object: string, properties = ""): Promise<Answer<Edge>> {
  return ask<Edge>("trace", { ...route.scope(), object, with: properties }, signal);
}

/** How many, of how many kinds, and over how long. */
export function summary({ rows, cut }: Answer<Edge>, caption: string, kind: "object" | "location"): HTMLElement {
  const more = cut ? "+" : "";
  const seconds = (Date.parse(rows.at(-1)?.time ?? "") - Date.parse(rows[0]?.time ?? "")) / 1000;
  return figures({
    Sightings: count(rows.length) + more,
    [caption]: count(new Set(rows.map((edge) => edge[kind])).size) + more,
    Over: duration(seconds) + more,
  });
}

/** The values of a row whose names begin with `prefix`. */
export function properties(row: Row | undefined, prefix = ""): HTMLElement | false {
  const items = Object.entries(row ?? {})
    .filter(([name, value]) => name.startsWith(prefix) && name !== "object" && value !== null)
    .map(([name, value]) => h("li", {}, h("b", {}, visible(name.slice(prefix.length))), visible(String(value))));
  return items.length > 0 && h("ul.properties", {}, ...items);
}

/** For an edge's properties, less those with a prefix that says that all rows share them. */
export function propertyColumns(edge: Row | undefined, shared?: string): Column<Row>[] {
  const same = Object.keys(edge ?? {}).filter((name) => shared !== undefined && name.startsWith(shared));
  return otherColumns(edge, [...EDGE_COLUMNS, ...same]);
}

export function object(page: Page): void {
  const { route, signal, map } = page;
  const key = route.get("key");
  const show = async () => {
    const [trace, about] = await Promise.all([
      askTrace(page, key, "all"),
      ask("object", { graph: route.graph, key }, signal),
    ]);
    const edges = trace.rows;
    if (edges.length === 0) {
      const search = h("a", { href: route.to("objects", { match: `*${key}*` }) }, "look for keys like it");
      return [properties(about.rows[0]), empty("No sightings of this object", "Widen the options, or ", search, ".")];
    }
    showTimeline(page, [{ name: key, color: BLUE, edges }]);
    map.draw(traceOf(route, edges, BLUE));
    const columns = [
      column(route, "time", "time (UTC)"),
      column(route, "location"),
      ...propertyColumns(edges[0], "object."),
      ...(edges.every(({ location }) => location.startsWith("geo:")) ? [] : ["lat", "lon"]).map((name) =>
        column(route, name),
      ),
    ];
    return [summary(trace, "Places", "location"), properties(about.rows[0]), table("trace", trace, columns)];
  };
  fill(page.panel, ...objectHeading(page, "Trace"), options(route), section(page, "Reading the trace", show));
}
