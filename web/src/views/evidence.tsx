// The impossible hops of one object, with one of them picked out on its trace.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { ask, type Answer, type Edge } from "../api";
import { column, type Column } from "../columns";
import { Options } from "../form";
import { distance, preciseIsoOf, speed, visible } from "../format";
import { describe, endsOf, HOP_COLUMNS, idOf, RULE, type Hop } from "../hops";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { link, Notice, Time } from "../parts";
import { both, useAsync, useQuery } from "../query";
import type { Route } from "../route";
import { BLUE, GREY, jumpOf, RED, together, traceOf } from "../scene";
import { Await, Empty, Failure } from "../states";
import { wayBetween } from "../streets";
import { Table } from "../table";
import { Timeline } from "../timeline";
import { NoSightings, ObjectHeading } from "./object";

const MOST_HOPS = 10_000;

const evidenceQuery = (route: Route) => route.scoped("clones", { ...route.pick(RULE), evidence: route.get("key") });

function Picked({ hop }: { hop: Hop }): VNode {
  const route = useRoute();
  const [a, b] = endsOf(hop);
  const { data: way, error, retry } = useAsync([a, b], (signal) => wayBetween(route.graph, [a, b], signal));
  const scene = () => {
    const paths = way && way.line.length > 1 ? [{ lines: [way.line], color: BLUE, width: 5 }] : [];
    const pins = [
      { at: a, text: "A", color: RED, below: a[1] < b[1] },
      { at: b, text: "B", color: RED, below: a[1] >= b[1] },
    ];
    return together({ paths, pins }, jumpOf(a, b, { tip: describe(hop) }, 3.5));
  };
  const end = (letter: string, when: string, where: string) => (
    <p>
      <b>{letter}</b>
      <Time at={when} /> at {link(route.place(where), where)}
    </p>
  );
  return (
    <div class="hop">
      <MapLayer scene={scene} deps={[hop, way]} />
      <strong>
        {describe(hop)},{" "}
        {hop.seconds === 0 ? "at the same instant" : `which takes ${speed(hop.distance_m, hop.seconds)}`}
      </strong>
      {end("A", hop.from_time, hop.from_location)}
      {end("B", hop.to_time, hop.to_location)}
      {way && <p>{way.line.length > 0 ? `The blue route is ${distance(way.metres)} long.` : "No road joins them."}</p>}
      {error && <Failure error={error} retry={retry} />}
    </div>
  );
}

function Hops({ found, edges }: { found: Answer<Hop>; edges: Edge[] }): VNode {
  const route = useRoute();
  const wanted = route.all("hop");
  const isWanted = (hop: Hop) => idOf(hop).every((part, i) => part === wanted[i]);
  const listed = useMemo(
    () => (wanted.length > 0 ? found.rows.find(isWanted) : found.rows[0]),
    [found, String(wanted)],
  );
  // A hop beyond the listed ones is asked for by its own times.
  const seek = async (signal: AbortSignal) => {
    const [from = "", , to = ""] = wanted;
    const range = { from, to: preciseIsoOf(Date.parse(to) + 1) };
    return (await ask<Hop>("clones", { ...evidenceQuery(route), ...range }, signal)).rows.find(isWanted) ?? null;
  };
  const beyond = useAsync(wanted, seek, { skip: listed !== undefined || !found.cut });
  const picked = listed ?? beyond.data;
  const table: Column<Hop>[] = [
    {
      ...column(route, "from_time", "time"),
      cell: (hop) => <a href={route.with({ hop: idOf(hop), map: "" })} children={<Time at={hop.from_time} />} />,
    },
    ...HOP_COLUMNS,
    { title: "between", cell: (hop) => `${visible(hop.from_location)} → ${visible(hop.to_location)}` },
    { title: "independent", cell: ({ independent }) => (independent === 1 ? "yes" : "no") },
  ];
  return (
    <>
      <MapLayer scene={() => traceOf(route, edges, "#94a3b8")} deps={[edges, !picked]} fit={!picked} />
      {picked && <Picked hop={picked} />}
      {beyond.error && <Failure error={beyond.error} retry={beyond.retry} />}
      {!picked && !beyond.waiting && !beyond.error && found.rows.length > 0 && (
        <Notice warning>The hop in the link is not among those that these options give. Pick another.</Notice>
      )}
      <Timeline series={[{ name: route.get("key"), color: GREY, edges }]} />
      {found.rows.length === 0 ? (
        <Empty title="No impossible hops">This object never moved faster than the options allow.</Empty>
      ) : (
        <Table name="evidence" of={found} columns={table} picked={listed} />
      )}
    </>
  );
}

export function Evidence(): VNode {
  const route = useRoute();
  const hops = useQuery<Hop>("clones", evidenceQuery(route), { most: MOST_HOPS });
  return (
    <>
      <ObjectHeading />
      <Options command="clones" fields={RULE} />
      <Await
        for={both(hops, useQuery<Edge>("trace", { object: route.get("key") }))}
        label="Looking for impossible hops"
      >
        {([found, { rows }]) => (rows.length === 0 ? <NoSightings /> : <Hops found={found} edges={rows} />)}
      </Await>
    </>
  );
}
