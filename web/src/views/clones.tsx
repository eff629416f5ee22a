// The objects that are in two places at once, and the locations that are involved in too many of them.
import type { VNode } from "preact";
import type { Answer, Location } from "../api";
import { column, columns, type Column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { plural, visible } from "../format";
import { describe, endsOf, HOP_COLUMNS, hopLink, IGNORE_OBJECTS, RULE, type Hop } from "../hops";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { badge, Heading, link, Notice, Tabs } from "../parts";
import { useQuery } from "../query";
import { GREY, jumpOf, positionOf, RED, together } from "../scene";
import { Await, Empty } from "../states";
import { Table } from "../table";

type Clone = Hop & Record<"pairs" | "days", number>;
type Suspect = Location & Record<"clones" | "suspicious", number>;

const MOST_CLONES = 10_000;
const MOST_DRAWN = 300;
const SUSPECT_FIELDS = [...RULE, IGNORE_OBJECTS];
const FIELDS = [...SUSPECT_FIELDS, field("clones", "min-pairs")];

const HEAD = (
  <>
    <Heading kind="In two places at once" title="Clones" />
    <Tabs views={{ clones: "Objects", suspects: "By location" }} />
  </>
);
const NONE = <Empty title="No clones">No object moved faster than the options allow.</Empty>;

const strengthOf = ({ pairs }: Clone) => (pairs >= 3 ? "strong" : pairs === 2 ? "fair" : "weak");

export function Clones(): VNode {
  const route = useRoute();
  const loaded = useQuery<Clone>("clones", { ...route.pick(FIELDS), rank: "true" }, { most: MOST_CLONES });
  const jump = (hop: Hop) =>
    jumpOf(...endsOf(hop), { tip: `${visible(hop.object)}\n${describe(hop)}`, href: hopLink(route, hop) }, 1.5);
  const table: Column<Clone>[] = [
    { ...column(route, "object"), cell: (hop) => link(hopLink(route, hop), hop.object) },
    { title: "case", cell: (clone) => badge(strengthOf(clone)) },
    ...columns(route, "pairs", "days"),
    ...HOP_COLUMNS,
    column(route, "from_time", "time"),
  ];
  const show = (found: Answer<Clone>) => (
    <>
      <MapLayer scene={() => together(...found.rows.slice(0, MOST_DRAWN).map(jump))} deps={[found]} />
      <Notice>
        The strongest cases come first. One misreading makes 1 impossible pair; a strong case has 3 or more that share
        no sighting.{found.rows.length > MOST_DRAWN && ` The map shows the first ${MOST_DRAWN}.`}
      </Notice>
      <Table name="clones" of={found} columns={table} />
    </>
  );
  return (
    <>
      {HEAD}
      <Options command="clones" fields={FIELDS} />
      <Await
        for={loaded}
        label="Looking for clones"
        children={(found) => (found.rows.length > 0 ? show(found) : NONE)}
      />
    </>
  );
}

export function Suspects(): VNode {
  const route = useRoute();
  const parameters = { ...route.pick(SUSPECT_FIELDS), "by-location": "true", limit: "0" };
  const loaded = useQuery<Suspect>("clones", parameters, { most: MOST_CLONES });
  const scene = (rows: Suspect[]) => {
    const most = Math.max(8, ...rows.map((row) => row.clones));
    const dot = (row: Suspect) => ({
      at: positionOf(row),
      color: row.suspicious ? RED : GREY,
      radius: 2 + 12 * Math.sqrt(row.clones / most),
      tip: `${visible(row.location)}\n${plural(row.clones, "clone")}`,
      href: route.place(row.location),
    });
    return { dots: rows.toReversed().map(dot) };
  };
  const without = ({ location }: Suspect) =>
    route.asking({ "ignore-location": [...route.all("ignore-location"), location] }, "clones");
  const table: Column<Suspect>[] = [
    ...columns(route, "location", "clones", "blamed", "edges", "ratio"),
    { title: "suspicious", cell: (row) => row.suspicious === 1 && link(without(row), "Yes: ignore it") },
  ];
  const show = (found: Answer<Suspect>) => (
    <>
      <MapLayer scene={() => scene(found.rows)} deps={[found]} />
      <Notice>The locations that are most to blame. A suspicious one usually has a wrong clock or position.</Notice>
      <Table name="clones-by-location" of={found} columns={table} />
    </>
  );
  return (
    <>
      {HEAD}
      <Options command="clones" fields={SUSPECT_FIELDS} />
      <Await
        for={loaded}
        label="Looking for clones"
        children={(found) => (found.rows.length > 0 ? show(found) : NONE)}
      />
    </>
  );
}
