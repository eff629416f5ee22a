// A feed of alerts, in a table and on the map.
import type { ComponentChildren, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Edge, Row } from "../api";
import { column, type Column } from "../columns";
import { FRESH_MS, identityOf, type Alert, type Feed } from "../feed";
import { count, percentChange, visible } from "../format";
import { describe, endsOf, type Hop } from "../hops";
import { MapLayer } from "../map_layer";
import { go, useRoute } from "../navigation";
import { badge, link, Notice } from "../parts";
import type { Route } from "../route";
import { AMBER, BLUE, jumpOf, positionOf, RED, together, type Scene } from "../scene";
import { endsColumn, linkOf, nameOf, type LinkRow } from "../series";
import { Failure, Freshness, Spinner, useStaleness } from "../states";
import { Table } from "../table";

const MOST_DRAWN = 100;

const isInJam = ({ kind }: Row): boolean => kind === "jam" || kind === "feeder";

function hopOf(alert: Row): Hop {
  const { time: to_time, location: to_location, lat: to_lat, lon: to_lon } = alert;
  return { ...alert, to_time, to_location, to_lat, to_lon } as Hop;
}

const linkRowOf = (jam: Row) => ({ ...hopOf(jam), from: jam.from_location, to: jam.location }) as Row as LinkRow;

function describeJam({ kind, jam, grade, density_per_km, overdue, green_change }: Row): string {
  const advice = `green ${percentChange(Number(green_change))}`;
  if (kind === "feeder") return `Feeds jam ${jam}: ${advice}`;
  const waiting = Number(overdue) > 0 ? `, ${count(Number(overdue))} overdue` : "";
  return `Jam ${jam}, ${grade}: ${count(Number(density_per_km))}/km${waiting}, ${advice}`;
}

const describeSilence = ({ zone }: Route, { location, from_time }: Row): string =>
  `${location ? "Has seen nothing" : "No camera has seen anything"} since ${zone.time(String(from_time))}`;

interface AlertListProps {
  feed: Feed;
  /** Where a clone's hop leads. */
  evidence: (hop: Hop) => string;
  /** Columns before and after the common ones. */
  first?: Column<Alert>[];
  last?: Column<Alert>[];
  /** Given the listed alerts, controls for them. */
  controls?: (rows: Alert[]) => ComponentChildren;
  /** Shown while there are none. */
  children: ComponentChildren;
}

export function AlertList({ feed, evidence, first = [], last = [], controls, children }: AlertListProps): VNode {
  const route = useRoute();
  const [held, setHeld] = useState<Feed>();
  const stale = useStaleness(feed.received, feed.error ? 0 : FRESH_MS);
  const { rows, total } = held ?? feed;

  const sceneOf = (alert: Alert): Scene => {
    const edge = alert as Row as Edge;
    if (alert.kind === "missed" || alert.lat === null) return {};
    if (alert.kind === "silent") {
      const tip = `${visible(edge.location)}\n${describeSilence(route, alert)}`;
      return { dots: [{ at: positionOf(edge), color: AMBER, radius: 6, tip, href: route.place(edge.location) }] };
    }
    if (isInJam(alert)) {
      const row = linkRowOf(alert);
      const tip = `${nameOf(row)}\n${route.zone.time(row.time)}\n${describeJam(row)}`;
      const style = alert.kind === "jam" ? { color: RED, width: 5 } : { color: AMBER, width: 3 };
      return { links: linkOf(row, { ...style, arrow: true, tip, href: route.place(row.to) }) };
    }
    const tip = `${visible(edge.object)}\n${route.zone.time(edge.time)}`;
    if (alert.kind === "clone") return jumpOf(...endsOf(hopOf(alert)), { tip, href: evidence(hopOf(alert)) });
    return { dots: [{ at: positionOf(edge), color: BLUE, radius: 6, tip, href: route.object(edge.object) }] };
  };
  const location = column(route, "location");
  const what = (alert: Alert): ComponentChildren => {
    if (alert.kind === "missed") return "Sightings before this were not checked";
    if (alert.kind === "silent") return [location.cell(alert), alert.location && "\n", describeSilence(route, alert)];
    if (isInJam(alert)) return [endsColumn(route).cell(linkRowOf(alert)), `\n${describeJam(alert)}`];
    return alert.kind === "clone" ? link(evidence(hopOf(alert)), describe(hopOf(alert))) : location.cell(alert);
  };
  const table: Column<Alert>[] = [
    ...first,
    { title: "alert", cell: ({ kind }) => badge(kind), value: ({ kind }) => kind },
    column(route, "object"),
    { title: "hop or place", cell: what },
    column(route, "time"),
    ...last,
  ];
  const scene = () => together(...(rows ?? []).slice(0, MOST_DRAWN).map(sceneOf));
  return (
    <section>
      {feed.error && <Failure error={feed.error} retry={feed.stopped ? () => go(route.with({})) : undefined} />}
      {!rows && !feed.error && <Spinner label="Reading the alerts" />}
      {rows && (
        <div class="buttons">
          <Freshness stale={stale} />
          <label class="switch">
            <input type="checkbox" checked={held !== undefined} onChange={() => setHeld(held ? undefined : feed)} />
            Hold the list still{held && feed.total > total && `: ${count(feed.total - total)} new`}
          </label>
          {controls?.(rows)}
        </div>
      )}
      {rows?.length === 0 && children}
      {rows && rows.length > 0 && (
        <>
          <MapLayer scene={scene} deps={[Math.min(total, 10)]} fit="only" />
          <MapLayer scene={scene} deps={[rows]} fit={false} />
          {total > rows.length && (
            <Notice warning>
              These are the newest {count(rows.length)} of {count(total)}. The options narrow them.
            </Notice>
          )}
          <Table name="alerts" of={{ rows }} columns={table} rowKey={identityOf} />
        </>
      )}
    </section>
  );
}
