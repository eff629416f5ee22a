// The links of the series, coloured by their speed in one interval or over all.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { stream, type Answer, type Parameters } from "../api";
import { column, numberColumn, type Column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, duration, plural, preciseIsoOf } from "../format";
import { Legend, MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, Notice, Swatch } from "../parts";
import { useAsync, type Loaded, type Loading } from "../query";
import { GREY, type Key } from "../scene";
import { Scrubber, stepOf, type Steps } from "../scrubber";
import {
  BEHIND,
  endsColumn,
  linkOf,
  MOST_BEHIND,
  nameOf,
  TRAFFIC_HEAD,
  withSensors,
  WithSeries,
  type LinkRow,
} from "../series";
import { Await, Empty } from "../states";
import { Table } from "../table";

type Measured = LinkRow & Record<"speed_kmh" | "flow_per_h" | "travel_s", number | null>;

/** The slowest links of an answer, and the speeds of all of its links in order. */
type Links = Answer<Measured> & { total: number; speeds: Float64Array };

const FIELDS = [field("traffic/links", "location", { label: "Only links at", keys: "location" })];
const MOST_LINKS = 20_000;
const MOST_WITH_ARROWS = 400;

/** Slowest first. They differ in more than red and green. */
const COLORS = ["#a50f2d", "#f0641e", "#e8b310", "#3cb08c", "#1d64b8"];
const BANDS_KMH = [0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 8, 10, 15, 20, 25, 30, 50, 100, 200];

/** Bands of a round width that suit the series, be it of bicycles or of motorways. They stay as the time changes. */
export class Scale {
  private readonly bandKmh: number;

  /** `speeds` are in order. */
  constructor(speeds: ArrayLike<number>) {
    const fast = speeds[Math.floor(speeds.length * 0.9)] ?? 0;
    this.bandKmh = BANDS_KMH.findLast((band) => band * (COLORS.length - 1) <= fast) ?? 0.1;
  }

  colorOf(speed: number | null): string {
    return speed === null ? GREY : (COLORS[Math.min(COLORS.length - 1, Math.floor(speed / this.bandKmh))] ?? GREY);
  }

  keys(): Key[] {
    const edge = (band: number) => count(band * this.bandKmh, 1);
    const label = (band: number) => edge(band) + (band === COLORS.length - 1 ? " or more" : `–${edge(band + 1)}`);
    return COLORS.map((color, band) => ({ color, label: label(band) }));
  }
}

/** Reads the whole answer, which comes in the order of keys, and keeps its slowest links. */
function useLinks(more: Parameters, how?: Loading): Loaded<Links> {
  const route = useRoute();
  const parameters = route.scoped("traffic/links", { ...route.pick(FIELDS), ...more });
  const query = { command: "traffic/links", parameters } as const;
  const slowest = (rows: Measured[]) =>
    rows.sort((a, b) => (a.speed_kmh ?? Number.MAX_VALUE) - (b.speed_kmh ?? Number.MAX_VALUE)).slice(0, MOST_LINKS);
  const load = async (signal: AbortSignal) => {
    let [rows, total] = [[] as Measured[], 0];
    const speeds: number[] = [];
    for await (const part of stream<Measured>(query, signal)) {
      total += part.length;
      for (const { speed_kmh } of part) if (speed_kmh !== null) speeds.push(speed_kmh);
      rows = rows.length > 2 * MOST_LINKS ? slowest(rows.concat(part)) : rows.concat(part);
    }
    const cut = total > MOST_LINKS;
    return { query, rows: slowest(rows), cut, notes: [], total, speeds: Float64Array.from(speeds).sort() };
  };
  return useAsync(parameters, load, how);
}

function tipOf(row: Measured): string {
  const parts = [
    row.speed_kmh !== null && `${count(row.speed_kmh, 1)} km/h`,
    row.travel_s !== null && duration(row.travel_s),
    row.flow_per_h !== null && `${count(row.flow_per_h, 1)} an hour`,
  ];
  return `${nameOf(row)}\n${parts.filter(Boolean).join(" · ")}`;
}

function LinkList({ links, scale, intervalMs }: { links: Links; scale: Scale; intervalMs: number }): VNode {
  const route = useRoute();
  const { rows, speeds } = links;
  if (rows.length === 0)
    return <Empty title="No traffic in this interval">Move the slider, or show all intervals.</Empty>;
  const arrow = rows.length <= MOST_WITH_ARROWS;
  const width = arrow ? 3.5 : rows.length <= MOST_BEHIND ? 1.5 : 1;
  const drawn = (row: Measured) =>
    linkOf(row, { color: scale.colorOf(row.speed_kmh), width, arrow, tip: tipOf(row), href: route.place(row.to) });
  const speed = numberColumn("speed_kmh", "km/h", 1);
  const table: Column<Measured>[] = [
    endsColumn(route),
    {
      ...speed,
      cell: (row) => <span class="speed">{[speed.cell(row), <Swatch color={scale.colorOf(row.speed_kmh)} />]}</span>,
    },
    column(route, "travel_s", "takes"),
    numberColumn("flow_per_h", "flow/h", 1),
    numberColumn("density_per_km", "density/km", 1),
  ];
  const median = ((speeds[(speeds.length - 1) >> 1] ?? NaN) + (speeds[speeds.length >> 1] ?? NaN)) / 2;
  const figures = {
    Links: count(links.total),
    "Median speed": Number.isNaN(median) ? "–" : `${count(median, 1)} km/h`,
    Interval: duration(intervalMs / 1000),
  };
  // The slow ones lie on top.
  return (
    <>
      <MapLayer scene={() => withSensors(rows.toReversed().flatMap(drawn))} deps={[rows]} fit={false} />
      <Figures of={figures} />
      {links.cut && <Notice warning>The map and the table have only the slowest {count(rows.length)} links.</Notice>}
      <Table name="links" of={links} columns={table} />
    </>
  );
}

function Intervals({ steps, overall }: { steps: Steps; overall: Links }): VNode {
  const at = stepOf(useRoute(), steps);
  const range = { from: preciseIsoOf(at ?? 0), to: preciseIsoOf((at ?? 0) + steps.size) };
  const interval = useLinks(range, { skip: at === undefined, keep: true });
  const loaded = at === undefined ? { ...interval, data: overall } : interval;
  const scale = useMemo(() => new Scale(overall.speeds), [overall]);
  const network = () => ({ links: overall.rows.flatMap((row) => linkOf(row, BEHIND)) });
  const behind = at !== undefined && overall.total <= MOST_BEHIND;
  const words = at === undefined ? "Means over all intervals; slide for each" : plural(loaded.data?.total ?? 0, "link");
  return (
    <>
      <MapLayer scene={network} deps={[overall]} fit="only" />
      <MapLayer scene={() => (behind ? network() : {})} deps={[overall, behind]} fit={false} />
      <Legend title="Speed in km/h" keys={scale.keys()} />
      <Scrubber steps={steps} at={at} words={words} loaded={loaded} whole="All intervals" frameMs={400} />
      <Await for={loaded} label="Reading the links">
        {(links) => <LinkList links={links} scale={scale} intervalMs={steps.size} />}
      </Await>
    </>
  );
}

function Speeds({ steps }: { steps: Steps }): VNode {
  const none = <Empty title="No links">None has data within the options. Widen them.</Empty>;
  return (
    <Await for={useLinks({ overall: "true" })} label="Reading the links">
      {(overall) => (overall.total === 0 ? none : <Intervals steps={steps} overall={overall} />)}
    </Await>
  );
}

export function Traffic(): VNode {
  return (
    <>
      {TRAFFIC_HEAD}
      <Options command="traffic/links" fields={FIELDS} />
      <WithSeries>{(steps) => <Speeds steps={steps} />}</WithSeries>
    </>
  );
}
