// Who could have been reached from some objects, as it unfolds, and through whom.
import { ask, type Edge } from "../api";
import { figures, fill, h, swatch } from "../dom";
import { inputs, namesOf, options, type Field } from "../form";
import { count, plural, time, visible } from "../format";
import { heading, notice, section, type Page } from "../page";
import { go, type Route } from "../route";
import { beside, GREY, positionOf, RED, type Dot, type Path, type Scene } from "../scene";
import { showScrubber, type Steps } from "../scrubber";
import { empty } from "../states";
import { column, link, table, type Column } from "../table";
import { NEARNESS } from "./companions";

type Reached = Edge & { via: string; hops: number };

const SOURCES: Field = { name: "key", label: "From the objects", hint: "a; b", list: true };
const FIELDS: Field[] = [...NEARNESS, { name: "hops", label: "Most hops", hint: "any" }];

const MOST_REACHED = 20_000;
const MOST_LINES = 60;
const MOST_STEPS = 150;
const STEPS_MS = [1, 5, 15, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600].map((seconds) => seconds * 1000);
const DAY_MS = 86_400_000;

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

/** Round steps, of which the first has the first moment behind it, and the last all. */
function stepsOver(moments: number[]): Steps {
  const [begins = 0, ends = 0] = [moments[0], moments.at(-1)];
  const least = (ends - begins) / MOST_STEPS;
  const size = STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
  return { first: Math.ceil(begins / size) * size, last: Math.ceil(ends / size) * size, size };
}

/** The contacts that lead to an object, the first first. */
function chainTo(object: string, byObject: Map<string, Reached>): Reached[] {
  const chain = new Set<Reached>();
  for (let row = byObject.get(object); row && !chain.has(row); row = byObject.get(row.via)) chain.add(row);
  return [...chain].reverse();
}

/** From where the one who passed it on was reached. A source was reached nowhere, so its contacts have no line. */
function linesTo(rows: Reached[], byObject: Map<string, Reached>): Path["lines"] {
  return rows.flatMap((row) => {
    const via = byObject.get(row.via);
    return via ? [[positionOf(via), beside(positionOf(via), positionOf(row))]] : [];
  });
}

const whenOf = (row: Reached): string => `${time(row.time)} at ${visible(row.location)}`;

function dotOf(route: Route, row: Reached, radius: number, others = 0): Dot {
  const later = others > 0 ? `\nand later ${plural(others, "other")}` : "";
  const tip = `${visible(row.object)}, through ${visible(row.via)}\n${whenOf(row)}${later}`;
  return { at: positionOf(row), color: colorOf(row), radius, tip, href: route.with({ chain: row.object }) };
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

function chainBox(route: Route, chain: Reached[]): HTMLElement | false {
  const [first, last] = [chain[0], chain.at(-1)];
  if (!first || !last) return false;
  const name = (key: string) => link(route.object(key), key);
  const contact = (row: Reached) =>
    h("li", {}, name(row.via), " → ", name(row.object), " ", h("span", {}, whenOf(row)));
  return h(
    "div.chain",
    {},
    h("strong", {}, `How ${visible(last.object)} was reached`),
    h("a", { href: route.with({ chain: "" }) }, "Close"),
    h("ol", {}, ...chain.map(contact)),
  );
}

function columnsFor(route: Route): Column<Reached>[] {
  const chain = (row: Reached) =>
    h(
      "a",
      { href: route.with({ chain: row.object }), ariaLabel: `Chain to ${visible(row.object)}` },
      swatch(colorOf(row)),
      plural(row.hops, "hop"),
    );
  return [
    column(route, "time", "time (UTC)"),
    column(route, "object"),
    { title: "through", cell: ({ via }) => link(route.object(via), via) },
    { title: "chain", cell: chain },
    column(route, "location"),
  ];
}

async function unfold(page: Page) {
  const { route, signal, map } = page;
  const parameters = { ...route.scope(...namesOf(FIELDS)), object: route.all("key") };
  const found = await ask<Reached>("spread", parameters, signal, MOST_REACHED);
  const { rows } = found;
  if (rows.length === 0) return [empty("Nobody was reached", "Check the keys, or widen the options.")];
  const moments = rows.map((row) => Date.parse(row.time));
  const steps = stepsOver(moments);
  const byObject = new Map(rows.map((row) => [row.object, row]));
  const chain = chainTo(route.get("chain"), byObject);
  const radius = rows.length > 2000 ? 2.5 : rows.length > 200 ? 4 : 6;
  const deepest = rows.reduce((most, { hops }) => Math.max(most, hops), 1);
  const keys = BANDS.filter(({ hops }) => hops <= deepest);
  map.showLegend("Hops from a source", keys);

  const [totals, about, body] = [h("div"), h("div"), h("section")];
  let [at, reached] = [steps.last, rows];
  const sceneNow = (): Scene => {
    const shownChain = chain.filter((row) => Date.parse(row.time) <= at);
    return {
      dots: [...dotsOf(route, reached, radius), ...shownChain.map((row) => dotOf(route, row, 8))],
      paths: [
        chain.length > 0
          ? { lines: linesTo(shownChain, byObject), color: INK, width: 2.5, dashed: true }
          : { lines: linesTo(reached.slice(-MOST_LINES), byObject), color: GREY, width: 1.5 },
      ],
      pins: shownChain.slice(-1).map((row) => ({ at: positionOf(row), text: visible(row.object), color: INK })),
    };
  };
  // The links in all of these keep `at`, so they are made again when that changes.
  const refresh = () => {
    map.draw(sceneNow(), false);
    fill(about, chainBox(route, chain));
    fill(body, table("spread", { rows: reached.toReversed(), query: found.query }, columnsFor(route)));
  };
  const show = (moment = steps.last) => {
    at = moment;
    reached = rows.slice(0, moments.findLastIndex((each) => each <= at) + 1);
    const all = count(rows.length) + (found.cut ? "+" : "");
    fill(
      totals,
      figures({
        Reached: at < steps.last ? `${count(reached.length)} of ${all}` : all,
        Places: count(new Set(reached.map(({ location }) => location)).size),
        "Longest chain": plural(reached.reduce((most, { hops }) => Math.max(most, hops), 0), "hop"),
      }),
    );
    refresh();
    return `${plural(reached.length, "object")} reached`;
  };
  const marks = { moments: moments.map((each) => Math.ceil(each / steps.size) * steps.size), color: RED };
  await showScrubber(page, { steps, initial: steps.last, show, onNoted: refresh, marks, frameMs: 120 });
  map.fit({ dots: dotsOf(route, chain.length > 0 ? chain : rows, radius) });
  const cut = found.cut && notice(`Only the first ${count(rows.length)} are shown. A download has them all.`);
  return [totals, cut, about, body];
}

export function spread(page: Page): void {
  const { route } = page;
  const [field, read] = inputs(route, [SOURCES]);
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(route.with({ ...read(), at: "", chain: "" }));
  };
  fill(
    page.panel,
    heading("Who could have been reached?", "Spread"),
    h("form.ask", { onsubmit }, field, h("button.primary", {}, "Follow")),
    options(route, FIELDS),
    route.get("key") === ""
      ? empty("Name one or more objects", "Whoever comes near one is reached, and passes it on from then.")
      : section(page, "Following the contacts", () => unfold(page)),
  );
}
