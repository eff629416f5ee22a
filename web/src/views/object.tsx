// An object's trace, on the map and in time.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { fetchFile, type Answer, type Edge, type Row } from "../api";
import { columns, otherColumns, type Column } from "../columns";
import { save } from "../download";
import { Options } from "../form";
import { count, duration } from "../format";
import { IfKnown } from "../known";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Button, Figures, Heading, Properties, Tabs } from "../parts";
import { both, useAction, useQuery } from "../query";
import { BLUE, traceOf } from "../scene";
import { Await, Empty, Failure } from "../states";
import { Table } from "../table";
import { Timeline } from "../timeline";

const TABS = {
  object: "Trace",
  companions: "Companions",
  evidence: "Impossible hops",
  stops: "Stops",
  trips: "Trips",
  encounters: "Encounters",
};

/** The options of the tabs that a report takes too. */
const REPORTED = [
  "within-time",
  "within-distance",
  "speed",
  "min-distance",
  "tolerance",
  "ignore-location",
  "min-stay",
];

/** The top of each view about one object. */
export function ObjectHeading(): VNode {
  const route = useRoute();
  const object = route.get("key");
  const report = useAction(async () => {
    const parameters = route.scoped("report", { ...route.pick(REPORTED), object });
    save(`report-${object}.html`, await fetchFile({ command: "report", parameters }));
  });
  return (
    <>
      <div class="titled">
        <Heading kind="Object" title={object} />
        <Button off={report.busy} onClick={report.run}>
          {report.busy ? "Writing the report…" : "Download a report"}
        </Button>
      </div>
      {report.error && <Failure error={report.error} />}
      <Tabs views={TABS} />
    </>
  );
}

export function NoSightings(): VNode {
  return (
    <IfKnown kind="object" keys={[useRoute().get("key")]}>
      <Empty title="No sightings of this object">It has none within the options. Widen them.</Empty>
    </IfKnown>
  );
}

/** How many, of how many kinds, and over how long. */
export function Summary({ of: { rows, cut }, kind }: { of: Answer<Edge>; kind: "object" | "location" }): VNode {
  const more = cut ? "+" : "";
  const kinds = useMemo(() => new Set(rows.map((edge) => edge[kind])).size, [rows]);
  const seconds = (Date.parse(rows.at(-1)?.time ?? "") - Date.parse(rows[0]?.time ?? "")) / 1000;
  const caption = kind === "object" ? "Objects" : "Places";
  return (
    <Figures
      of={{ Sightings: count(rows.length) + more, [caption]: count(kinds) + more, Over: duration(seconds) + more }}
    />
  );
}

/** For an edge's properties, less those with a prefix that says that all rows share them. */
export function propertyColumns(edge: Row | undefined, shared?: string): Column<Row>[] {
  const same = Object.keys(edge ?? {}).filter((name) => shared !== undefined && name.startsWith(shared));
  return otherColumns(edge, ["object", "time", "location", "lat", "lon", ...same]);
}

export function Trace(): VNode {
  const route = useRoute();
  const key = route.get("key");
  const loaded = both(useQuery<Edge>("trace", { object: key, with: "all" }), useQuery("object", { key }));
  const show = ([trace, about]: [Answer<Edge>, Answer<Row>]) => {
    const edges = trace.rows;
    if (edges.length === 0) return [<Properties of={about.rows[0]} />, <NoSightings />];
    const position = edges.every(({ location }) => location.startsWith("geo:")) ? [] : columns(route, "lat", "lon");
    const shown = [...columns(route, "time", "location"), ...propertyColumns(edges[0], "object."), ...position];
    return (
      <>
        <MapLayer scene={() => traceOf(route, edges, BLUE)} deps={[edges]} />
        <Summary of={trace} kind="location" />
        <Properties of={about.rows[0]} />
        <Timeline series={[{ name: key, color: BLUE, edges }]} />
        <Table name="trace" of={trace} columns={shown} />
      </>
    );
  };
  return (
    <>
      <ObjectHeading />
      <Options command="trace" />
      <Await for={loaded} label="Reading the trace" children={show} />
    </>
  );
}
