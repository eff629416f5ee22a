// Who could have been reached from some objects, as it unfolds, and through whom.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { stream, type Answer, type Edge } from "../api";
import { column, columns, type Column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, plural, visible } from "../format";
import { Legend, MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, Heading, link, Notice, Swatch } from "../parts";
import { useAsync, useQuery } from "../query";
import { amend, type Route } from "../route";
import { beside, GREY, positionOf, RED, type Dot, type Path, type Scene } from "../scene";
import { Scrubber, stepOf, type Steps } from "../scrubber";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { DAY_MS } from "../zone";
import { NEARNESS } from "./companions";

type Reached = Edge & { via: string; hops: number };

const SOURCES = field("spread", "object", { name: "key", label: "From the objects", keys: "object" });
const FIELDS = [...NEARNESS, field("spread", "hops")];

const MOST_REACHED = 20_000;
const MOST_LINES = 60;
const MOST_STEPS = 150;
const STEPS_MS = [1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600].map((seconds) => seconds * 1000);

/** Each is for so many hops or more. */
const BANDS = [
  { hops: 1, label: "1", color: "#b3123c" },
  { hops: 2, label: "2", color: "#ee6a1f" },
  { hops: 3, label: "3–4", color: "#d9a400" },
  { hops: 5, label: "5–8", color: "#1f9e89" },
  { hops: 9, label: "9 or more", color: "#3b5bb5" },
];
const INK = "#172033";

const colorOf = ({ hops }: Reached): string => BANDS.findLast((band) => band.hops <= hops)?.color ?? GREY;
const deepestOf = (rows: Reached[]): number => rows.reduce((most, { hops }) => Math.max(most, hops), 0);
const byObjectOf = (rows: Reached[]) => new Map(rows.map((row) => [row.object, row]));

/** Round steps, of which the first has the first moment behind it, and the last all. */
function stepsOver(moments: number[]): Steps {
  const [begins = 0, ends = 0] = [moments[0], moments.at(-1)];
  const least = (ends - begins) / MOST_STEPS;
  const size = STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
  return { first: Math.ceil(begins / size) * size, last: Math.ceil(ends / size) * size, size };
}

/**
 * The `hops` contacts that lead to an object, the first first. A carrier may have been reached earlier by a longer
 * chain. Its contact in this chain is then the one by which a spread of fewer hops reaches it.
 */
async function chainTo(last: Reached, { rows, query }: Answer<Reached>, signal: AbortSignal): Promise<Reached[]> {
  const chain = [last];
  let known = byObjectOf(rows);
  for (let row = last; row.hops > 1; chain.unshift(row)) {
    if (known.get(row.via)?.hops !== row.hops - 1) {
      known = new Map();
      const shorter = { ...query, parameters: { ...query.parameters, hops: String(row.hops - 1) } };
      for await (const part of stream<Reached>(shorter, signal)) {
        for (const each of part) known.set(each.object, each);
        if (known.has(row.via)) break;
      }
    }
    const via = known.get(row.via);
    if (!via) throw new Error("the sightings have changed; reload the page");
    row = via;
  }
  return chain;
}

/** From where the one who passed it on was reached. A source was reached nowhere, so its contacts have no line. */
function linesTo(rows: Reached[], byObject: Map<string, Reached>): Path["lines"] {
  return rows.flatMap((row) => {
    const via = byObject.get(row.via);
    return via ? [[positionOf(via), beside(positionOf(via), positionOf(row))]] : [];
  });
}

const whenOf = ({ zone }: Route, row: Reached): string => `${zone.time(row.time)} at ${visible(row.location)}`;

function dotOf(route: Route, row: Reached, radius: number, others = 0): Dot {
  const later = others > 0 ? `\nand later ${plural(others, "other")}` : "";
  const tip = `${visible(row.object)}, through ${visible(row.via)}\n${whenOf(route, row)}${later}`;
  return { at: positionOf(row), color: colorOf(row), radius, tip, href: amend({ chain: row.object }) };
}

/** A dot for each position, which stands for the first who was reached there, and grows with the others. */
function dotsOf(route: Route, rows: Reached[], least: number): Dot[] {
  const places = new Map<string, { first: Reached; others: number }>();
  for (const row of rows) {
    const key = String(positionOf(row));
    const place = places.get(key);
    if (place) place.others++;
    else places.set(key, { first: row, others: 0 });
  }
  return [...places.values()]
    .sort((a, b) => b.others - a.others)
    .map(({ first, others }) => dotOf(route, first, least + Math.min(12, Math.sqrt(others)), others));
}

function Chain({ to, found, at }: { to: Reached; found: Answer<Reached>; at: number }): VNode {
  const route = useRoute();
  const name = (key: string) => link(route.object(key), key);
  const sceneOf = (rows: Reached[]): Scene => ({
    dots: rows.map((row) => dotOf(route, row, 8)),
    paths: [{ lines: linesTo(rows, byObjectOf(rows)), color: INK, width: 2.5, dashed: true }],
    pins: rows.slice(-1).map((row) => ({ at: positionOf(row), text: visible(row.object), color: INK })),
  });
  const show = (chain: Reached[]) => (
    <div class="chain">
      <MapLayer scene={() => sceneOf(chain)} deps={[chain]} fit="only" />
      <MapLayer
        scene={() => sceneOf(chain.filter(({ time }) => Date.parse(time) <= at))}
        deps={[chain, at]}
        fit={false}
      />
      <strong>How {visible(to.object)} was reached</strong>
      <a href={route.with({ chain: "" })}>Close</a>
      <ol>
        {chain.map((row) => (
          <li key={row.object}>
            {name(row.via)} → {name(row.object)} <span>{whenOf(route, row)}</span>
          </li>
        ))}
      </ol>
    </div>
  );
  const chain = useAsync([to, found.query], (signal) => chainTo(to, found, signal));
  return <Await for={chain} label="Following the chain back" children={show} />;
}

function Unfolding({ found }: { found: Answer<Reached> }): VNode {
  const route = useRoute();
  const { rows } = found;
  const { moments, steps, marks, byObject } = useMemo(() => {
    const moments = rows.map((row) => Date.parse(row.time));
    const steps = stepsOver(moments);
    const marks = { moments: moments.map((each) => Math.ceil(each / steps.size) * steps.size), color: RED };
    return { moments, steps, marks, byObject: byObjectOf(rows) };
  }, [rows]);
  const at = stepOf(route, steps) ?? steps.last;
  const reached = useMemo(() => rows.slice(0, moments.findLastIndex((each) => each <= at) + 1).reverse(), [rows, at]);
  const picked = byObject.get(route.get("chain"));
  const radius = rows.length > 2000 ? 2.5 : rows.length > 200 ? 4 : 6;
  const scene = (): Scene => ({
    dots: dotsOf(route, reached.toReversed(), radius),
    paths: picked ? [] : [{ lines: linesTo(reached.slice(0, MOST_LINES), byObject), color: GREY, width: 1.5 }],
  });
  const chain = (row: Reached) => (
    <a href={route.with({ chain: row.object })} aria-label={`${plural(row.hops, "hop")} to ${visible(row.object)}`}>
      <Swatch color={colorOf(row)} />
      {plural(row.hops, "hop")}
    </a>
  );
  const table: Column<Reached>[] = [
    ...columns(route, "time", "object"),
    column(route, "via", "through"),
    { title: "chain", cell: chain, value: ({ hops }) => hops },
    column(route, "location"),
  ];
  const all = count(rows.length) + (found.cut ? "+" : "");
  const figures = {
    Reached: at < steps.last ? `${count(reached.length)} of ${all}` : all,
    Places: count(new Set(reached.map(({ location }) => location)).size),
    "Longest chain": plural(deepestOf(reached), "hop"),
  };
  const deepest = deepestOf(rows);
  return (
    <>
      <MapLayer scene={() => (picked ? {} : { dots: dotsOf(route, rows, radius) })} deps={[rows]} fit="only" />
      <MapLayer scene={scene} deps={[reached]} fit={false} />
      <Legend title="Hops from a source" keys={BANDS.filter(({ hops }) => hops <= deepest)} />
      <Figures of={figures} />
      <Scrubber
        steps={steps}
        at={at}
        words={`${plural(reached.length, "object")} reached`}
        marks={marks}
        frameMs={120}
      />
      {picked && <Chain to={picked} found={found} at={at} />}
      {!picked && route.get("chain") && <Notice warning>{visible(route.get("chain"))} is not among these.</Notice>}
      <Table name="spread" of={at < steps.last ? { rows: reached } : { ...found, rows: reached }} columns={table} />
    </>
  );
}

export function Spread(): VNode {
  const route = useRoute();
  const skip = route.get("key") === "";
  const loaded = useQuery<Reached>(
    "spread",
    { ...route.pick(FIELDS), object: route.all("key") },
    { skip, most: MOST_REACHED },
  );
  const nobody = <Empty title="Nobody was reached">Check the keys, or widen the options.</Empty>;
  return (
    <>
      <Heading kind="Who could have been reached?" title="Spread" />
      <Options command="spread" main={[SOURCES]} action="Follow" fields={FIELDS} resets={["at", "chain"]} />
      {skip && (
        <Empty title="Name one or more objects">Whoever comes near one is reached, and passes it on from then.</Empty>
      )}
      <Await for={loaded} label="Following the contacts">
        {(found) => (found.rows.length === 0 ? nobody : <Unfolding found={found} />)}
      </Await>
    </>
  );
}
