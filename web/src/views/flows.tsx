// Trips by origin and destination, between locations or between zones that are drawn on the map.
import type { VNode } from "preact";
import { stream, type Answer, type Query, type Row } from "../api";
import { column, type Column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, duration, plural, visible } from "../format";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, link, Notice } from "../parts";
import { usePositions } from "../positions";
import { useAsync } from "../query";
import { BLUE, GREY, together, type LonLat, type Scene } from "../scene";
import { featureOf, middleOf, outlineOf, parseFeatures } from "../shapes";
import { PolygonTool } from "../sketch";
import { Await, Empty, Failure, Spinner } from "../states";
import { Table } from "../table";
import { JOURNEYS_HEAD, NoTrips, TRIP_RULE } from "./journeys";

type Flow = Row & Record<"from" | "to", string> & Record<"trips" | "median_s", number>;

/** The largest flows of an answer, and the totals of all. */
type Largest = Answer<Flow> & { flows: number; trips: number };

const MOST_FLOWS = 10_000;
const MOST_ON_MAP = 100;

const FIELDS = [
  ...TRIP_RULE,
  field("flows", "interval", { label: "Count by intervals of", hint: "all time" }),
  field("flows", "zones", { label: "Zones", hint: "GeoJSON" }),
];

/** Reads the whole answer, which comes in the order of keys. */
async function largestOf(query: Query, signal: AbortSignal): Promise<Largest> {
  const largest = (rows: Flow[]) => rows.sort((a, b) => b.trips - a.trips).slice(0, MOST_FLOWS);
  let [rows, flows, trips] = [[] as Flow[], 0, 0];
  for await (const part of stream<Flow>(query, signal)) {
    flows += part.length;
    for (const flow of part) trips += flow.trips;
    rows = rows.length > 2 * MOST_FLOWS ? largest(rows.concat(part)) : rows.concat(part);
  }
  return { query, rows: largest(rows), cut: flows > MOST_FLOWS, notes: [], flows, trips };
}

/** As the server names it. */
const zoneName = ({ properties, id }: GeoJSON.Feature, index: number): string =>
  String(properties?.name ?? id ?? index + 1);

function Zones({ zones }: { zones: GeoJSON.Feature[] }): VNode {
  const drawing = (zone: GeoJSON.Feature, index: number): Scene => {
    const at = middleOf(zone);
    return { paths: [outlineOf(zone, GREY)], pins: at && [{ at, text: visible(zoneName(zone, index)), color: GREY }] };
  };
  const changes = (corners: LonLat[]) => {
    const features = [...zones, featureOf(corners, { name: `Zone ${zones.length + 1}` })];
    return { zones: JSON.stringify({ type: "FeatureCollection", features }) };
  };
  return (
    <div class="chips">
      {zones.length > 0 && <MapLayer scene={() => together(...zones.map(drawing))} deps={[]} fit={zones.length > 1} />}
      <PolygonTool
        noun="zone"
        label={zones.length > 0 ? "Draw another zone" : "Draw zones to count between"}
        changes={changes}
      />
    </div>
  );
}

function FlowList({ found, zones }: { found: Largest; zones: GeoJSON.Feature[] }): VNode {
  const route = useRoute();
  const zoned = route.get("zones") !== "";
  const top = found.rows.slice(0, MOST_ON_MAP);
  const located = usePositions(zoned ? [] : top.flatMap(({ from, to }) => [from, to]));
  const middles = new Map(zones.map((zone, index) => [zoneName(zone, index), middleOf(zone)]));
  const drawing = (flow: Flow): Scene => {
    const [from, to] = [flow.from, flow.to].map((key) => (zoned ? middles : located.data)?.get(key));
    if (!from || !to) return {};
    const size = Math.sqrt(flow.trips / (top[0]?.trips ?? 1));
    const when = typeof flow.time === "string" ? ` from ${route.zone.time(flow.time)}` : "";
    const amount = `${plural(flow.trips, "trip")}${when} · median ${duration(flow.median_s)}`;
    const tip = `${visible(flow.from)} → ${visible(flow.to)}\n${amount}`;
    if (flow.from === flow.to) return { dots: [{ at: from, color: BLUE, radius: 3 + 6 * size, tip }] };
    return { links: [{ from, to, color: `${BLUE}b0`, width: 0.5 + 5 * size, arrow: true, tip }] };
  };
  const end = (title: "from" | "to"): Column<Flow> => ({
    title,
    value: (flow) => flow[title],
    cell: ({ [title]: key }) => (zoned ? visible(key) : link(route.place(key), key)),
  });
  const timed = top[0] && "time" in top[0] ? [column(route, "time")] : [];
  const table = [end("from"), end("to"), ...timed, column(route, "trips"), column(route, "median_s", "median time")];
  const lone = !zoned && top[0]?.trips === 1 && top[0].from.startsWith("geo:");
  return (
    <>
      <MapLayer scene={() => together(...top.toReversed().map(drawing))} deps={[found, located.data]} fit={!zoned} />
      <Figures of={{ Trips: count(found.trips), Flows: count(found.flows) }} />
      <Notice>
        The largest come first{found.flows > top.length && `, and the map shows the first ${top.length}`}. A dot stands
        for trips that end where they began. {zoned && "Trips with an end in no zone are left out."}
      </Notice>
      {lone && (
        <Notice warning>Raw GPS positions hardly ever repeat, so each trip is a flow of its own. Draw zones.</Notice>
      )}
      {located.waiting && <Spinner label="Placing them on the map" />}
      {located.error && <Failure error={located.error} retry={located.retry} />}
      <Table name="flows" of={found} columns={table} />
    </>
  );
}

export function Flows(): VNode {
  const route = useRoute();
  const zones = parseFeatures(route.get("zones"));
  const parameters = route.scoped("flows", route.pick(FIELDS));
  const loaded = useAsync(parameters, (signal) => largestOf({ command: "flows", parameters }, signal));
  const none =
    zones.length > 0 ? <Empty title="No trip has both ends in the zones">Draw another zone.</Empty> : <NoTrips />;
  return (
    <>
      {JOURNEYS_HEAD}
      <Options command="flows" fields={FIELDS} />
      <Zones zones={zones} />
      <Await for={loaded} label="Counting trips">
        {(found) => (found.flows === 0 ? none : <FlowList found={found} zones={zones} />)}
      </Await>
    </>
  );
}
