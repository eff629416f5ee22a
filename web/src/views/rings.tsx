// The network of objects: its connected parts, and its most central objects.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Answer, Row } from "../api";
import { column, type Column } from "../columns";
import { field, fields, type Field } from "../fields";
import { Options } from "../form";
import { count, visible } from "../format";
import { LastSeen } from "../last_seen";
import { useRoute } from "../navigation";
import { Figures, link, Notice } from "../parts";
import { useQuery } from "../query";
import type { Route } from "../route";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { TOGETHER_HEAD } from "./together";

type Member = Row & { object: string; ring: number; size: number };
type Ranked = Row & { object: string; rank: number };

const MOST_MEMBERS = 100_000;
const MOST_RANKED = 500;
const FEW_VISITORS = 20;

const MAIN = [
  field("rings", "via", { label: "Joined by", choices: { "": "Places", companions: "Convoys" } }),
  field("rings", "max-visitors", { label: "Most visitors of a place", hint: "any" }),
];
const MIN_SIZE = field("rings", "min-size", { label: "Least objects", hint: "2" });

const byCompanions = (route: Route): boolean => route.get("via") === "companions";

function networkFields(route: Route): Field[] {
  const rule = fields("rings", "within-time", "within-distance", "min-places", "min-days");
  return [field("rings", "ignore-location"), ...(byCompanions(route) ? rule : [])];
}

function NoNetwork({ title }: { title: string }): VNode {
  const route = useRoute();
  return (
    <Empty title={title}>
      Widen the options
      {byCompanions(route)
        ? [", or see which rule finds ", link(route.asking({}, "convoys"), "convoys")]
        : [
            ". Raw GPS positions hardly ever repeat, so ",
            link(route.asking({ via: "companions" }), "join objects that travel together"),
          ]}
      .
    </Empty>
  );
}

function RingList({ found }: { found: Answer<Member> }): VNode {
  const route = useRoute();
  const rings = useMemo(
    () => [...new Map(found.rows.toReversed().map((row) => [row.ring, row])).values()].reverse(),
    [found],
  );
  const listed = useMemo(() => rings.map(({ ring, size, object }) => ({ ring, size, first_object: object })), [rings]);
  const picked = listed.find(({ ring }) => `${ring}` === route.get("ring")) ?? listed[0];
  const members = useMemo(() => found.rows.filter(({ ring }) => ring === picked?.ring), [found, picked]);
  const largest = rings[0]?.size ?? 0;
  const table: Column<(typeof listed)[0]>[] = [
    {
      title: "ring",
      value: ({ ring }) => ring,
      cell: ({ ring }) => link(route.with({ ring: `${ring}`, page: "", map: "" }), `Ring ${ring}`),
    },
    column(route, "size", "objects"),
    { title: "first object", cell: ({ first_object: key }) => visible(key) },
  ];
  const crowded =
    largest > FEW_VISITORS && largest * 2 > found.rows.length && !byCompanions(route) && !route.get("max-visitors");
  const quieter = link(
    route.asking({ "max-visitors": `${FEW_VISITORS}`, ring: "" }),
    `Leave out those with over ${FEW_VISITORS} visitors`,
  );
  return (
    <>
      <Figures of={{ Rings: count(rings.length) + (found.cut ? "+" : ""), Largest: count(largest) }} />
      {crowded && (
        <Notice warning>Most of them are in one ring, as happens when busy places join them. {quieter}</Notice>
      )}
      {found.cut && (
        <Notice warning>
          Only the first {count(MOST_MEMBERS)} objects were read, so smaller rings may be missing.
        </Notice>
      )}
      <Table name="rings" of={{ rows: listed }} columns={table} picked={picked} secondary />
      <h2>The objects of ring {picked?.ring}</h2>
      <LastSeen keys={members.map(({ object }) => object)} />
      <Table
        name="members"
        of={{ rows: members, cut: members.length < (picked?.size ?? 0) }}
        columns={[column(route, "object")]}
      />
    </>
  );
}

export function Rings(): VNode {
  const route = useRoute();
  const network = networkFields(route);
  const own = { ...route.pick([...MAIN, ...network]), "min-size": route.get(MIN_SIZE.name) || MIN_SIZE.hint };
  return (
    <>
      {TOGETHER_HEAD}
      <Options command="rings" main={MAIN} fields={[MIN_SIZE, ...network]} action="Find rings" resets={["ring"]} />
      <Await for={useQuery<Member>("rings", own, { most: MOST_MEMBERS })} label="Looking for rings">
        {(found) =>
          found.rows.length === 0 ? <NoNetwork title="No rings under this rule" /> : <RingList found={found} />
        }
      </Await>
    </>
  );
}

function Ranking({ found }: { found: Answer<Ranked> }): VNode {
  const route = useRoute();
  const best = found.rows[0]?.rank;
  const share = ({ rank }: Ranked) => (
    <span class="share">
      <meter value={rank} max={best} aria-hidden />
      {rank.toPrecision(4)}
    </span>
  );
  return (
    <>
      <Notice>The most central objects come first, by PageRank.</Notice>
      <LastSeen keys={found.rows.map(({ object }) => object)} />
      <Table
        name="rank"
        of={found}
        columns={[column(route, "object"), { title: "rank", cell: share, value: ({ rank }) => rank }]}
      />
    </>
  );
}

export function Rank(): VNode {
  const route = useRoute();
  const folded = [...networkFields(route), field("rank", "damping")];
  return (
    <>
      {TOGETHER_HEAD}
      <Options command="rank" main={MAIN} fields={folded} action="Rank objects" />
      <Await for={useQuery<Ranked>("rank", route.pick([...MAIN, ...folded]), { most: MOST_RANKED })} label="Ranking">
        {(found) =>
          found.rows.length === 0 ? <NoNetwork title="No objects under this rule" /> : <Ranking found={found} />
        }
      </Await>
    </>
  );
}
