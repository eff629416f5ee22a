// Where objects stayed and how they moved in between: of one object, or of all.
import type { VNode } from "preact";
import type { Answer, Row } from "../api";
import { column, columns } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, distance, duration, visible } from "../format";
import { IfKnown } from "../known";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, Heading, link, Notice, Tabs } from "../parts";
import { useQuery } from "../query";
import type { Route } from "../route";
import { BLUE, positionOf } from "../scene";
import { linkOf } from "../series";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { ObjectHeading } from "./object";

type Stop = Row & Record<"object" | "arrival" | "departure", string> & Record<"lat" | "lon" | "seconds", number>;
type Trip = Row & Record<"object" | "from_time" | "to_time", string> & Record<"distance_m" | "seconds", number>;

const MOST_ROWS = 5000;
const MOST_WITH_ARROWS = 300;

const STOP_RULE = [field("stops", "min-stay"), field("stops", "radius", { label: "Radius of a stop" })];
export const TRIP_RULE = [
  ...STOP_RULE,
  field("trips", "min-gap", { label: "A trip ends at a gap over" }),
  field("trips", "trip-key", { label: "Or a trip shares the property", hint: "trip, if loaded" }),
];

export const JOURNEYS_HEAD = (
  <>
    <Heading kind="Of all objects" title="Journeys" />
    <Tabs views={{ flows: "Flows", trips: "Trips", stops: "Stops" }} />
  </>
);

export function NoTrips(): VNode {
  const longer = link(useRoute().asking({ "min-gap": "6h" }), "Allow gaps of 6 hours");
  return (
    <Empty title="No trips under this rule">
      A trip needs two sightings with no stop or long gap between them. {useRoute().get("min-gap") === "" && longer}
    </Empty>
  );
}

/** The object's trace, from `from` up to and including `to`. */
function traceDuring(route: Route, key: string, from: string, to: string): string {
  return route.to("object", { key, from, to: new Date(Date.parse(to) + 1).toISOString() });
}

const objectColumn = (route: Route) => (route.get("key") === "" ? columns(route, "object") : []);
const sum = <R,>(rows: R[], of: (row: R) => number): number => rows.reduce((total, row) => total + of(row), 0);

const PARTIAL = <Notice warning>The map has only the table's rows. Narrow the options to see the rest.</Notice>;

function StopList({ found }: { found: Answer<Stop> }): VNode {
  const route = useRoute();
  const { rows, cut } = found;
  const trace = (stop: Stop) => traceDuring(route, stop.object, stop.arrival, stop.departure);
  const dot = (stop: Stop) => ({
    at: positionOf(stop),
    color: BLUE,
    radius: Math.min(rows.length > 500 ? 6 : 13, 3 + Math.sqrt(stop.seconds / 900)),
    tip: `${visible(stop.object)} · ${route.zone.time(stop.arrival)}\nstayed ${duration(stop.seconds)}`,
    href: trace(stop),
  });
  const table = [
    ...objectColumn(route),
    column(route, "arrival"),
    { ...column(route, "seconds", "stayed"), cell: (stop: Stop) => link(trace(stop), duration(stop.seconds)) },
    column(route, "edges", "sightings"),
    ...columns(route, "lat", "lon"),
  ];
  return (
    <>
      <MapLayer scene={() => ({ dots: rows.toSorted((a, b) => b.seconds - a.seconds).map(dot) })} deps={[rows]} />
      {cut ? (
        PARTIAL
      ) : (
        <Figures of={{ Stops: count(rows.length), "In all": duration(sum(rows, ({ seconds }) => seconds)) }} />
      )}
      <Table name="stops" of={found} columns={table} />
    </>
  );
}

const lengthOf = ({ distance_m, seconds }: Trip): string => `${distance(distance_m)} in ${duration(seconds)}`;

function TripList({ found }: { found: Answer<Trip> }): VNode {
  const route = useRoute();
  const { rows, cut } = found;
  const trace = (trip: Trip) => traceDuring(route, trip.object, trip.from_time, trip.to_time);
  const arrow = rows.length <= MOST_WITH_ARROWS;
  const drawn = (trip: Trip) =>
    linkOf(trip, {
      color: arrow ? BLUE : `${BLUE}40`,
      width: arrow ? 2 : 1,
      arrow,
      tip: `${visible(trip.object)} · ${route.zone.time(trip.from_time)}\n${lengthOf(trip)}`,
      href: trace(trip),
    });
  const table = [
    ...objectColumn(route),
    column(route, "from_time", "departure"),
    { ...column(route, "seconds", "took"), cell: (trip: Trip) => link(trace(trip), duration(trip.seconds)) },
    column(route, "distance_m", "distance"),
    column(route, "from_location", "from"),
    column(route, "to_location", "to"),
  ];
  return (
    <>
      <MapLayer scene={() => ({ links: rows.flatMap(drawn) })} deps={[rows]} />
      {cut ? (
        PARTIAL
      ) : (
        <Figures of={{ Trips: count(rows.length), "In all": distance(sum(rows, (trip) => trip.distance_m)) }} />
      )}
      <Notice>A line joins a trip's two ends. Click it, or the time that it took, for the way.</Notice>
      <Table name="trips" of={found} columns={table} />
    </>
  );
}

export function Stops(): VNode {
  const route = useRoute();
  const object = route.get("key");
  const none = (
    <IfKnown kind="object" keys={object ? [object] : []}>
      <Empty title="No stops under this rule">Shorten the stay or widen the radius in the options.</Empty>
    </IfKnown>
  );
  return (
    <>
      {object ? <ObjectHeading /> : JOURNEYS_HEAD}
      <Options command="stops" fields={STOP_RULE} />
      <Await
        for={useQuery<Stop>("stops", { ...route.pick(STOP_RULE), object }, { most: MOST_ROWS })}
        label="Looking for stops"
      >
        {(found) => (found.rows.length === 0 ? none : <StopList found={found} />)}
      </Await>
    </>
  );
}

export function Trips(): VNode {
  const route = useRoute();
  const object = route.get("key");
  const none = <IfKnown kind="object" keys={object ? [object] : []} children={<NoTrips />} />;
  return (
    <>
      {object ? <ObjectHeading /> : JOURNEYS_HEAD}
      <Options command="trips" fields={TRIP_RULE} />
      <Await
        for={useQuery<Trip>("trips", { ...route.pick(TRIP_RULE), object }, { most: MOST_ROWS })}
        label="Looking for trips"
      >
        {(found) => (found.rows.length === 0 ? none : <TripList found={found} />)}
      </Await>
    </>
  );
}
