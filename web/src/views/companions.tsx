// Who travels with an object, their traces over its own, and the meetings of two.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { ask, type Answer, type Edge, type Row } from "../api";
import { column, columns, type Column } from "../columns";
import { field, fields } from "../fields";
import { Options } from "../form";
import { count, visible } from "../format";
import { IfKnown } from "../known";
import { MapLayer } from "../map_layer";
import { note, useRoute } from "../navigation";
import { Figures, Heading, link, Notice, Swatch } from "../parts";
import { both, useAsync, useQuery } from "../query";
import { BLUE, OTHERS, placesOf, together, traceOf } from "../scene";
import { Await, Empty, Failure } from "../states";
import { Table } from "../table";
import { Timeline, type Series } from "../timeline";
import { NoSightings, ObjectHeading } from "./object";

type Companion = Row & { object: string; similarity: number };
type Meeting = Row & { time: string; location: string; lat: number; lon: number };

export const NEARNESS = fields("similar", "within-time", "within-distance");
const FIELDS = [
  ...NEARNESS,
  field("similar", "limit", { label: "Best" }),
  ...fields("similar", "min-places", "min-days", "min-score"),
  field("similar", "rank", { label: "Discount crowds" }),
];

function Overlaid({ found, trace }: { found: Answer<Companion>; trace: Answer<Edge> }): VNode {
  const route = useRoute();
  const key = route.get("key");
  // Only listed objects, since an overlay without its row could not be taken off.
  const shown = route.all("show").filter((name) => found.rows.some(({ object }) => object === name));
  const colorOf = (name: string) => OTHERS[shown.indexOf(name) % OTHERS.length];
  const traceAsked = async (name: string, signal: AbortSignal) => {
    const { rows, cut } = await ask<Edge>("trace", route.scoped("trace", { object: name }), signal);
    return { name, edges: rows, cut };
  };
  const others = useAsync(shown, (signal) => Promise.all(shown.map((name) => traceAsked(name, signal))), {
    keep: true,
  });
  const overlays = others.data?.filter(({ name }) => shown.includes(name)) ?? [];
  const series: Series[] = [
    { name: key, color: BLUE, edges: trace.rows },
    ...overlays.map((each) => ({ ...each, color: colorOf(each.name) ?? "" })),
  ];
  const scene = () => {
    const scenes = series.map(({ edges, color }) => traceOf(route, edges, color));
    // Larger and beneath, so that a place that is shared shows both colours.
    for (const dot of scenes[0]?.dots ?? []) dot.radius += series.length > 1 ? 2.5 : 0;
    return together(...scenes);
  };
  const toggle = ({ object }: Companion) => (
    <label class="switch">
      <input
        type="checkbox"
        aria-label={`Overlay ${visible(object)}`}
        checked={shown.includes(object)}
        onChange={() =>
          note({ show: shown.includes(object) ? shown.filter((name) => name !== object) : [...shown, object] })
        }
      />
      <Swatch color={colorOf(object)} />
    </label>
  );
  const meetings = ({ object, similarity }: Companion) =>
    link(route.to("meetings", { ...route.pick(NEARNESS), key, other: object }), count(similarity));
  const table: Column<Companion>[] = [
    { title: "overlay", cell: toggle },
    column(route, "object"),
    { title: "meetings", cell: meetings, value: ({ similarity }) => similarity, numeric: true },
    ...columns(route, ...["places", "days", "score"].filter((name) => name in (found.rows[0] ?? {}))),
  ];
  const further = link(route.to("spread", { ...route.pick(NEARNESS), key }), "Follow the spread");
  return (
    <>
      <MapLayer scene={scene} deps={[trace, others.data]} />
      <Timeline series={series} />
      {[trace, ...overlays].some(({ cut }) => cut) && (
        <Notice warning>Only the start of a long trace is drawn. Narrow the time.</Notice>
      )}
      {others.error && <Failure error={others.error} retry={others.retry} />}
      {found.rows.length === 0 ? (
        <Empty title="No companions">No other object was near it. Widen the options.</Empty>
      ) : (
        <>
          <Notice>{further} to the companions of these, and on.</Notice>
          {route.get("limit") === "" && found.rows.length === 100 && <Notice>The best 100; see the options.</Notice>}
          <Table name="companions" of={found} columns={table} />
        </>
      )}
    </>
  );
}

export function Companions(): VNode {
  const route = useRoute();
  const object = route.get("key");
  const found = useQuery<Companion>("similar", { ...route.pick(FIELDS), object });
  return (
    <>
      <ObjectHeading />
      <Options command="similar" fields={FIELDS} />
      <Await for={both(found, useQuery<Edge>("trace", { object }))} label="Looking for companions">
        {([rows, trace]) => (trace.rows.length === 0 ? <NoSightings /> : <Overlaid found={rows} trace={trace} />)}
      </Await>
    </>
  );
}

function Met({ found }: { found: Answer<Meeting> }): VNode {
  const route = useRoute();
  const object = route.get("key");
  const edges = useMemo(() => found.rows.map((row): Edge => ({ ...row, object })), [found]);
  const figures = useMemo(() => {
    const distinct = (of: (edge: Edge) => unknown) => count(new Set(edges.map(of)).size) + (found.cut ? "+" : "");
    const dayOf = ({ time }: Edge) => route.zone.clock(time).slice(0, 10);
    return { Meetings: distinct((edge) => edge), Places: distinct(({ location }) => location), Days: distinct(dayOf) };
  }, [edges]);
  const table = [
    ...columns(route, "time", "location"),
    column(route, "other_location", "the other at"),
    column(route, "distance_m", "apart"),
    column(route, "seconds", "gap"),
  ];
  return (
    <>
      <MapLayer scene={() => ({ dots: placesOf(route, edges, BLUE, "meeting") })} deps={[edges]} />
      <Figures of={figures} />
      <Timeline series={[{ name: object, color: BLUE, edges }]} />
      <Table name="meetings" of={found} columns={table} />
    </>
  );
}

export function Meetings(): VNode {
  const route = useRoute();
  const [key, other] = [route.get("key"), route.get("other")];
  const nearness = route.pick(NEARNESS);
  const loaded = useQuery<Meeting>("similarity", { ...nearness, object: key, other, pairs: "true" });
  const never = (
    <IfKnown kind="object" keys={[key, other]}>
      <Empty title="They never met">Widen the time or the distance in the options.</Empty>
    </IfKnown>
  );
  return (
    <>
      <Heading kind="Meetings of" title={`${key} and ${other}`} />
      <p>{link(route.to("companions", { ...nearness, key, show: other }), "Show both traces")}</p>
      <Options command="similarity" fields={NEARNESS} />
      <Await for={loaded} label="Looking for meetings">
        {(found) => (found.rows.length === 0 ? never : <Met found={found} />)}
      </Await>
    </>
  );
}
