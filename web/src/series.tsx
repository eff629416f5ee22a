// What the views of a graph's traffic share: the series, its intervals, and its links in tables and on the map.
import type { ComponentChildren, VNode } from "preact";
import { ApiError, ask, type Row } from "./api";
import type { Column } from "./columns";
import { visible } from "./format";
import { useRoute } from "./navigation";
import { Heading, link, Tabs } from "./parts";
import { useAsync } from "./query";
import type { Route } from "./route";
import type { Link, Scene } from "./scene";
import type { Steps } from "./scrubber";
import { Await, Empty } from "./states";

export type LinkRow = Row & Record<"from" | "to" | "time", string> & { density_per_km: number | null };

export type SeriesInfo = Row & { interval_s: number; first_time: string | null; last_time: string | null };

/** How the network is drawn behind the links that a view is about, unless it has more links than so many. */
export const BEHIND = { color: "#c3cad6", width: 1.5 };
export const MOST_BEHIND = 3000;

export const nameOf = ({ from, to }: LinkRow): string => `${visible(from)} → ${visible(to)}`;

export function endsColumn(route: Route): Column<LinkRow> {
  const end = (key: string) => link(route.place(key), key);
  return {
    title: "link",
    value: nameOf,
    cell: ({ from, to }) => <span class="ends">{[end(from), " → ", end(to)]}</span>,
  };
}

/** None if the position of an end is not known. */
export function linkOf(row: Row, style: Omit<Link, "from" | "to">): Link[] {
  const [a, b, c, d] = [row.from_lon, row.from_lat, row.to_lon, row.to_lat];
  const known = typeof a === "number" && typeof b === "number" && typeof c === "number" && typeof d === "number";
  return known ? [{ ...style, from: [a, b], to: [c, d] }] : [];
}

/** A sensor is a link with no length, and is drawn as a dot. */
export function withSensors(links: Link[]): Scene {
  const isSensor = ({ from, to }: Link) => from[0] === to[0] && from[1] === to[1];
  const dots = links.filter(isSensor).map(({ from, color, tip, href }) => ({ at: from, radius: 5, color, tip, href }));
  return { links: links.filter((link) => !isSensor(link)), dots };
}

export const TRAFFIC_HEAD = (
  <>
    <Heading kind="From place to place" title="Traffic" />
    <Tabs views={{ traffic: "Speeds", jams: "Jams", forecast: "Forecast" }} />
  </>
);

/** The intervals that begin in the route's range. A time that only the server can read narrows nothing. */
function intervalsOf(route: Route, size: number, begins: number, ends: number): Steps {
  const from = route.zone.momentOf(route.get("from")) ?? begins;
  const to = route.zone.momentOf(route.get("to")) ?? Infinity;
  const first = begins + Math.max(0, Math.ceil((from - begins) / size)) * size;
  return { first, last: Math.max(first, Math.min(ends, begins + (Math.ceil((to - begins) / size) - 1) * size)), size };
}

/** Shows what its child gives, or says that there is no series to show. */
export function WithSeries({ children }: { children: (steps: Steps, info: SeriesInfo) => ComponentChildren }): VNode {
  const route = useRoute();
  const { graph, question } = route;
  // A series grows, or is built anew, while the view is open.
  const loaded = useAsync(question, (signal) => ask<SeriesInfo>("traffic/info", { graph }, signal), { keep: true });
  if (loaded.error instanceof ApiError && loaded.error.code === "FAILED_PRECONDITION") {
    return (
      <Empty title="This graph has no traffic yet">
        On the command line, derive it from the sightings:
        <code>past traffic build --graph {route.graph}</code>
        or load measured travel times:
        <code>past traffic load FILE --graph {route.graph}</code>
      </Empty>
    );
  }
  return (
    <Await for={loaded} label="Reading the series">
      {({ rows: [info] }) =>
        info?.first_time && info.last_time ? (
          children(
            intervalsOf(route, info.interval_s * 1000, Date.parse(info.first_time), Date.parse(info.last_time)),
            info,
          )
        ) : (
          <Empty title="The series has no links">No object went from one location to another within its rule.</Empty>
        )
      }
    </Await>
  );
}
