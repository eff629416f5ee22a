// The jams of the series: when each lasted, and in one interval its links, its feeders and the advice for their lights.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import type { Answer } from "../api";
import { column, numberColumn, type Column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, percentChange, plural, preciseIsoOf } from "../format";
import { Legend, MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { badge, link, Notice } from "../parts";
import { both, useQuery } from "../query";
import { AMBER, RED, type Link } from "../scene";
import { Scrubber, stepOf, type Steps } from "../scrubber";
import { BEHIND, endsColumn, linkOf, MOST_BEHIND, nameOf, TRAFFIC_HEAD, WithSeries, type LinkRow } from "../series";
import { Await, Empty } from "../states";
import { Table } from "../table";

type JamLink = LinkRow & { jam: number; role: "congested" | "feeder"; green_change: number | null };

/** Its times are where intervals begin. */
type Jam = Record<"from_time" | "worst_time", string> & Record<"jam" | "seconds" | "peak_density_per_km", number>;

const DENSITY = field("traffic/jams", "density");
const MOST_ROWS = 100_000;
const MOST_WITH_ARROWS = 40;
const KEYS = [
  { color: RED, label: "Congested" },
  { color: AMBER, label: "Feeds a jam" },
];

/** A jam that was found by its speed has no advice. */
const adviceOf = ({ green_change }: JamLink) => (green_change === null ? "" : percentChange(green_change));

const isCongested = ({ role }: JamLink) => role === "congested";

const greyed = (rows: LinkRow[]) => rows.flatMap((row) => linkOf(row, BEHIND));

/** The densest first. */
function jamsOf(rows: JamLink[], intervalMs: number): Jam[] {
  const jams = new Map<number, Jam>();
  for (const { jam, time, density_per_km } of rows.filter(isCongested)) {
    const peak = { worst_time: time, peak_density_per_km: density_per_km ?? 0 };
    const known = jams.get(jam) ?? { jam, from_time: time, seconds: 0, ...peak };
    const seconds = (Date.parse(time) + intervalMs - Date.parse(known.from_time)) / 1000;
    jams.set(jam, { ...known, seconds, ...(peak.peak_density_per_km > known.peak_density_per_km && peak) });
  }
  return [...jams.values()].sort((a, b) => b.peak_density_per_km - a.peak_density_per_km);
}

function drawn(row: JamLink, arrow: boolean): Link[] {
  const density = row.density_per_km === null ? "" : `${count(row.density_per_km, 1)} per km · `;
  const advice = row.green_change === null ? "" : `green time ${adviceOf(row)}`;
  const tip = `${nameOf(row)}\njam ${row.jam}, ${row.role}\n${density}${advice}`;
  return linkOf(row, { ...(isCongested(row) ? { color: RED, width: 5 } : { color: AMBER, width: 3 }), arrow, tip });
}

function JamList({ found, behind, steps }: { found: Answer<JamLink>; behind: LinkRow[]; steps: Steps }): VNode {
  const route = useRoute();
  const jams = useMemo(() => jamsOf(found.rows, steps.size), [found]);
  const moments = useMemo(() => found.rows.filter(isCongested).map(({ time }) => Date.parse(time)), [found]);
  const at = stepOf(route, steps) ?? Date.parse(jams[0]?.worst_time ?? "");
  const isPicked = ({ jam }: { jam: number }) => String(jam) === route.get("jam");
  const rows = useMemo(() => {
    const time = preciseIsoOf(at);
    return found.rows.filter((row) => row.time === time).sort((a, b) => Number(isPicked(b)) - Number(isPicked(a)));
  }, [found, at, route.get("jam")]);
  const [congested, feeders] = [rows.filter(isCongested), rows.filter((row) => !isCongested(row))];
  const one = (row: JamLink) => drawn(row, rows.length <= MOST_WITH_ARROWS || isPicked(row));
  const extent = () => ({
    links: greyed(jams.some(isPicked) ? found.rows.filter(isPicked) : [...behind, ...found.rows]),
  });
  const here = plural(new Set(rows.map(({ jam }) => jam)).size, "jam");
  const words = `${here}, ${plural(congested.length, "congested link")}, ${plural(feeders.length, "feeder")}`;

  const atWorst = ({ jam, worst_time }: Jam) =>
    link(route.with({ at: worst_time, jam: String(jam), map: "", page: "" }), `Jam ${jam}`);
  const peak = numberColumn("peak_density_per_km", "peak density/km", 1);
  const jamColumns: Column<Jam>[] = [
    { title: "densest first", cell: atWorst },
    column(route, "from_time", "from"),
    column(route, "seconds", "lasts"),
    { ...peak, cell: (jam) => jam.peak_density_per_km > 0 && peak.cell(jam) },
  ];
  const linkColumns: Column<JamLink>[] = [
    column(route, "jam"),
    { title: "role", cell: ({ role }) => badge(role) },
    endsColumn(route),
    numberColumn("density_per_km", "density/km", 1),
    { title: "green time", cell: adviceOf, numeric: true },
  ];
  return (
    <>
      <MapLayer scene={extent} deps={[found]} fit="only" />
      <MapLayer scene={() => ({ links: [...feeders, ...congested].flatMap(one) })} deps={[rows]} fit={false} />
      <Legend title="Links" keys={KEYS} />
      <Scrubber
        steps={steps}
        at={at}
        words={rows.length > 0 ? words : "no jam"}
        marks={{ moments, color: RED }}
        stops={[...new Set(moments)]}
        frameMs={600}
      />
      {found.cut && (
        <Notice warning>Only the jams until {route.zone.time(moments.at(-1) ?? 0)} are shown. Narrow the time.</Notice>
      )}
      <h2>{plural(jams.length, "jam")}</h2>
      <Table name="jams" of={{ rows: jams }} columns={jamColumns} picked={jams.find(isPicked)} secondary />
      <h2>At {route.zone.time(at)}</h2>
      {rows.length > 0 ? (
        <Table name="jam-links" of={{ rows }} columns={linkColumns} />
      ) : (
        <Empty title="No jam in this interval">The arrows beside Play lead to the nearest.</Empty>
      )}
    </>
  );
}

function Found({ steps }: { steps: Steps }): VNode {
  const jams = useQuery<JamLink>("traffic/jams", useRoute().pick([DENSITY]), { most: MOST_ROWS });
  const links = useQuery<LinkRow>("traffic/links", { overall: "true" }, { most: MOST_BEHIND });
  const show = ([found, network]: [Answer<JamLink>, Answer<LinkRow>]) => {
    const behind = network.cut ? [] : network.rows;
    const none = found.rows.length === 0;
    const flowless = network.rows.length > 0 && network.rows.every(({ density_per_km }) => density_per_km === null);
    const why = flowless
      ? "The series has no flows, and no link runs at less than half of its free-flow speed."
      : "Try a lower density, or a wider time.";
    return (
      <>
        <MapLayer scene={() => ({ links: greyed(behind) })} deps={[network]} fit={none} />
        {none ? <Empty title="No jams">{why}</Empty> : <JamList found={found} behind={behind} steps={steps} />}
      </>
    );
  };
  return <Await for={both(jams, links)} label="Looking for jams" children={show} />;
}

export function Jams(): VNode {
  const route = useRoute();
  return (
    <>
      {TRAFFIC_HEAD}
      <Options command="traffic/jams" main={[DENSITY]} action="Find jams" resets={["jam"]}>
        {link(route.to("watch", { ...route.pick([DENSITY]), jams: "true" }), "Watch for new jams")}
      </Options>
      <WithSeries>{(steps) => <Found steps={steps} />}</WithSeries>
    </>
  );
}
