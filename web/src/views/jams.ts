// The jams of the series: when each lasted, and in one interval its links, its feeders and the advice for their lights.
import { ask } from "../api";
import { fill, h } from "../dom";
import { inputs, options, RANGE_FIELDS } from "../form";
import { count, duration, percentChange, plural, preciseIsoOf, time } from "../format";
import { notice, type Page } from "../page";
import { go } from "../route";
import { AMBER, RED, type Link } from "../scene";
import { showScrubber, type Steps } from "../scrubber";
import { BEHIND, DENSITY, endsColumn, linkOf, MOST_BEHIND, nameOf, numberColumn, rangeOf } from "../series";
import { seriesSection, trafficHeading, type LinkRow } from "../series";
import { empty } from "../states";
import { grid, link, table, type Column } from "../table";

type JamLink = LinkRow & { jam: number; role: "congested" | "feeder"; green_change: number | null };

/** Its times are where intervals begin, in milliseconds. */
type Jam = Record<"jam" | "first" | "last" | "worst" | "peak", number>;

const MOST_ROWS = 100_000;
const MOST_LISTED = 100;
const MOST_WITH_ARROWS = 40;

/** A jam that was found by its speed has no advice. */
const adviceOf = ({ green_change }: JamLink) => (green_change === null ? "" : percentChange(green_change));

const isCongested = ({ role }: JamLink) => role === "congested";

/** The densest first. */
function jamsOf(rows: JamLink[]): Jam[] {
  const jams = new Map<number, Jam>();
  for (const row of rows.filter(isCongested)) {
    const [at, density] = [Date.parse(row.time), row.density_per_km ?? 0];
    const jam = jams.get(row.jam) ?? { jam: row.jam, first: at, last: at, worst: at, peak: density };
    jams.set(row.jam, { ...jam, last: at, ...(density > jam.peak && { worst: at, peak: density }) });
  }
  return [...jams.values()].sort((a, b) => b.peak - a.peak);
}

function byInterval(rows: JamLink[]): Map<number, JamLink[]> {
  const intervals = new Map<number, JamLink[]>();
  for (const row of rows) {
    const at = Date.parse(row.time);
    const links = intervals.get(at) ?? [];
    intervals.set(at, links);
    links.push(row);
  }
  return intervals;
}

function drawn(row: JamLink, arrow: boolean): Link[] {
  const density = row.density_per_km === null ? "" : `${count(row.density_per_km)} per km · `;
  const advice = row.green_change === null ? "" : `green time ${adviceOf(row)}`;
  const tip = `${nameOf(row)}\njam ${row.jam}, ${row.role}\n${density}${advice}`;
  const style = isCongested(row) ? { color: RED, width: 5 } : { color: AMBER, width: 3 };
  return linkOf(row, { ...style, arrow, tip });
}

function jamList({ route }: Page, jams: Jam[], { size }: Steps): HTMLElement {
  const atWorst = ({ jam, worst }: Jam) =>
    link(route.with({ at: preciseIsoOf(worst), jam: String(jam) }), `Jam ${jam}`);
  const columns: Column<Jam>[] = [
    { title: jams.length > MOST_LISTED ? `the densest ${MOST_LISTED}` : "densest first", cell: atWorst },
    { title: "from (UTC)", cell: ({ first }) => time(preciseIsoOf(first)) },
    { title: "lasts", cell: ({ first, last }) => duration((last + size - first) / 1000), numeric: true },
    { title: "peak density/km", cell: ({ peak }) => (peak > 0 ? count(peak) : ""), numeric: true },
  ];
  return h("div.jams", {}, grid(jams.slice(0, MOST_LISTED), columns));
}

function columnsFor({ route }: Page): Column<JamLink>[] {
  return [
    { title: "jam", cell: ({ jam }) => String(jam) },
    { title: "role", cell: ({ role }) => h("span", { className: `badge ${role}` }, role) },
    endsColumn(route),
    numberColumn("density_per_km", "density/km"),
    { title: "green time", cell: adviceOf, numeric: true },
  ];
}

function densityForm({ route }: Page): HTMLElement {
  const [field, read] = inputs(route, [DENSITY]);
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(route.with({ ...read(), jam: "" })); // Another density numbers the jams afresh.
  };
  const live = h("a", { href: route.to("alerts", { ...route.scope("density"), jams: "true" }) }, "Watch for new jams");
  return h("form.ask", { onsubmit }, field, h("button", {}, "Find jams"), live);
}

export function jams(page: Page): void {
  const { route, signal, map } = page;
  const [head, onNoted] = trafficHeading(page, "Jams");
  const make = async (steps: Steps) => {
    const [found, network] = await Promise.all([
      ask<JamLink>("traffic/jams", { ...rangeOf(route), density: route.get("density") }, signal, MOST_ROWS),
      ask<LinkRow>("traffic/links", { ...rangeOf(route), overall: "true" }, signal, MOST_BEHIND),
    ]);
    const everywhere = network.rows.flatMap((row) => linkOf(row, BEHIND));
    const behind = network.cut ? [] : everywhere;
    const all = jamsOf(found.rows);
    const [densest] = all;
    if (!densest) {
      map.draw({ links: behind }, { links: everywhere });
      const flowless = network.rows.length > 0 && network.rows.every(({ density_per_km }) => density_per_km === null);
      const why = flowless
        ? "The series has no flows, and no link runs at less than half of its free-flow speed."
        : "Try a lower density, or a wider time.";
      return [empty("No jams", why)];
    }
    const keys = [
      { color: RED, label: "Congested" },
      { color: AMBER, label: "Feeds a jam" },
    ];
    map.showLegend("Links", keys);

    const intervals = byInterval(found.rows);
    const isPicked = ({ jam }: JamLink) => String(jam) === route.get("jam");
    const body = h("section");
    const show = (at = steps.first) => {
      const rows = (intervals.get(at) ?? []).toSorted((a, b) => Number(isPicked(b)) - Number(isPicked(a)));
      const [congested, feeders] = [rows.filter(isCongested), rows.filter((row) => !isCongested(row))];
      const one = (row: JamLink) => drawn(row, rows.length <= MOST_WITH_ARROWS || isPicked(row));
      map.draw({ links: [...behind, ...[...feeders, ...congested].flatMap(one)] }, false);
      const none = empty("No jam in this interval", "The arrows below the map lead to the nearest.");
      const links = rows.length > 0 ? table("jams", { rows, query: found.query }, columnsFor(page)) : none;
      fill(body, h("h2", {}, `At ${time(preciseIsoOf(at))}`), links);
      if (rows.length === 0) return "no jam";
      const here = plural(new Set(rows.map(({ jam }) => jam)).size, "jam");
      return `${here}, ${plural(congested.length, "congested link")}, ${plural(feeders.length, "feeder")}`;
    };
    const marks = { moments: found.rows.filter(isCongested).map((row) => Date.parse(row.time)), color: RED };
    const stops = [...intervals.keys()];
    await showScrubber(page, { steps, initial: densest.worst, show, onNoted, marks, stops, frameMs: 600 });
    const picked = found.rows.filter(isPicked);
    const extentOf = (rows: JamLink[]) => rows.flatMap((row) => linkOf(row, BEHIND));
    map.fit({ links: picked.length > 0 ? extentOf(picked) : [...behind, ...extentOf(found.rows)] });
    const until = time(found.rows.at(-1)?.time ?? "");
    const cut = found.cut && notice(`Only the jams until ${until} are shown. Narrow the time.`);
    return [cut, h("h2", {}, plural(all.length, "jam")), jamList(page, all, steps), body];
  };
  const found = seriesSection(page, "Looking for jams", make);
  fill(page.panel, ...head, densityForm(page), options(route, [], RANGE_FIELDS), found);
}
