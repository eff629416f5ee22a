// Clones, jams and sightings as they happen.
import { ApiError, stream, type Edge, type Row } from "../api";
import { fill, h, pause } from "../dom";
import { namesOf, options, WHERE, type Field } from "../form";
import { count, percentChange, time, visible } from "../format";
import { heading, notice, type Page } from "../page";
import { go, type Route } from "../route";
import { AMBER, BLUE, jumpOf, positionOf, RED, together, type Scene } from "../scene";
import { DENSITY, endsColumn, linkOf, nameOf, type LinkRow } from "../series";
import { empty, failure } from "../states";
import { column, link, table, type Column } from "../table";
import { describe, endsOf, hopLink, IGNORE_OBJECTS, RULE, type Hop } from "./clones";

type Alert = Row & { kind: string; cursor: string };

const CLONE_FIELDS = [...RULE, IGNORE_OBJECTS];
const JAM_FIELDS: Field[] = [
  { ...DENSITY, label: "Density of jams", hint: "learned" },
  { name: "interval", label: "Interval of jams", hint: "5m" },
  { name: "max-gap", label: "Longest hop", hint: "30m" },
  { name: "max-speed", label: "Fastest hop", hint: "250km/h" },
];
const FIELDS: Field[] = [
  { name: "object", label: "Objects to follow", hint: "a; b", list: true },
  { name: "location", label: "Locations to follow", hint: "a; b", list: true },
  { name: "no-clones", label: "Leave out clones" },
  ...CLONE_FIELDS,
  { name: "jams", label: "Report jams" },
  ...JAM_FIELDS,
];
const MOST_ALERTS = 1000;
const MOST_DRAWN = 100;
const PASSING = ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "UNKNOWN"];

/** A jam that comes again may have grown denser, and a silence longer. */
const identityOf = (alert: Alert): string =>
  JSON.stringify({ ...alert, cursor: "", density_per_km: 0, green_change: 0, jam: 0, grade: "", overdue: 0 });

const isInJam = ({ kind }: Row): boolean => kind === "jam" || kind === "feeder";

function hopOf(alert: Row): Hop {
  const { time: to_time, location: to_location, lat: to_lat, lon: to_lon } = alert;
  return { ...alert, to_time, to_location, to_lat, to_lon } as Hop;
}

const linkRowOf = (jam: Row) => ({ ...hopOf(jam), from: jam.from_location, to: jam.location }) as Row as LinkRow;

function describeJam({ kind, jam, grade, density_per_km, overdue, green_change }: Row): string {
  const advice = `green ${percentChange(Number(green_change))}`;
  if (kind === "feeder") return `Feeds jam ${jam}: ${advice}`;
  const waiting = Number(overdue) > 0 ? `, ${count(Number(overdue))} overdue` : "";
  return `Jam ${jam}, ${grade}: ${count(Number(density_per_km))}/km${waiting}, ${advice}`;
}

const describeSilence = ({ location, from_time }: Row): string =>
  `${location ? "Has seen nothing" : "No camera has seen anything"} since ${time(String(from_time))}`;

function sceneOf(route: Route, alert: Row): Scene {
  const edge = alert as Edge;
  if (alert.kind === "missed") return {};
  if (alert.kind === "silent") {
    if (!alert.location) return {};
    const about = `${visible(edge.location)}\n${describeSilence(alert)}`;
    return { dots: [{ at: positionOf(edge), color: AMBER, radius: 6, tip: about, href: route.place(edge.location) }] };
  }
  if (isInJam(alert)) {
    const row = linkRowOf(alert);
    const about = `${nameOf(row)}\n${time(row.time)}\n${describeJam(row)}`;
    const style = alert.kind === "jam" ? { color: RED, width: 5 } : { color: AMBER, width: 3 };
    return { links: linkOf(row, { ...style, arrow: true, tip: about, href: route.place(row.to) }) };
  }
  const tip = `${visible(edge.object)}\n${time(edge.time)}`;
  if (alert.kind === "clone") return jumpOf(...endsOf(hopOf(alert)), { tip, href: hopLink(route, hopOf(alert)) });
  return { dots: [{ at: positionOf(edge), color: BLUE, radius: 6, tip, href: route.object(edge.object) }] };
}

function columnsFor(route: Route): Column<Alert>[] {
  const location = column(route, "location");
  const what = (alert: Alert) => {
    if (alert.kind === "missed") return "Some edges were not checked";
    if (alert.kind === "silent" && !alert.location) return describeSilence(alert);
    if (alert.kind === "silent") return h("span", {}, location.cell(alert), `\n${describeSilence(alert)}`);
    if (isInJam(alert)) return h("span", {}, endsColumn(route).cell(linkRowOf(alert)), `\n${describeJam(alert)}`);
    return alert.kind === "clone" ? link(hopLink(route, hopOf(alert)), describe(hopOf(alert))) : location.cell(alert);
  };
  return [
    { title: "alert", cell: ({ kind }) => h("span", { className: `badge ${kind}` }, kind) },
    column(route, "object"),
    column(route, "time", "time (UTC)"),
    { title: "hop or place", cell: what },
  ];
}

/** Watches until the view is left, resuming from the last cursor whenever the connection ends. */
async function follow({ route, signal }: Page, take: (alerts: Alert[]) => void, lost: () => void): Promise<void> {
  const clones = route.get("no-clones") !== "true";
  const jams = route.get("jams") === "true";
  const names = ["object", "location", ...namesOf([...(clones ? CLONE_FIELDS : []), ...(jams ? JAM_FIELDS : [])])];
  const wanted = { ...route.scope(...names), from: "", to: "", clones: String(clones), jams: String(jams), for: "45s" };
  for (let cursor = ""; !signal.aborted; ) {
    try {
      for await (const rows of stream<Alert>({ command: "watch", parameters: { ...wanted, cursor } }, signal)) {
        cursor = rows.at(-1)?.cursor ?? cursor;
        take(rows.filter(({ kind }) => kind !== "cursor"));
      }
    } catch (error) {
      if (!(error instanceof ApiError && PASSING.includes(error.code))) throw error;
      lost();
      await pause(2000, signal);
    }
  }
}

export function alerts(page: Page): void {
  const { route, signal, map } = page;
  const status = h("span.badge", { role: "status" }, "connecting");
  const say = (state: string) => {
    status.textContent = state;
    status.className = `badge ${state}`;
  };
  const list = h("section", {}, empty("No alerts yet", "They appear as sightings arrive, while this page is open."));
  let rows: Alert[] = [];
  let [received, drawn] = [0, 0];
  const hold = h("input", { type: "checkbox" });
  const take = (fresh: Alert[]) => {
    say("live");
    // After a resumption, the last few may come again.
    const known = new Set(rows.map(identityOf));
    const news = fresh.filter((alert) => alert.kind === "missed" || !known.has(identityOf(alert)));
    received += news.length;
    rows = [...news.reverse(), ...rows].slice(0, MOST_ALERTS);
  };
  // However fast they come, the page changes twice a second.
  const refresh = async () => {
    while (await pause(500, signal)) {
      if (drawn === received || hold.checked) continue;
      const scene = together(...rows.slice(0, MOST_DRAWN).map((alert) => sceneOf(route, alert)));
      map.draw(scene, drawn < 10 && scene);
      drawn = received;
      const dropped = received > rows.length && notice(`The newest ${count(rows.length)} of ${count(received)}.`);
      fill(list, dropped, table("alerts", { rows }, columnsFor(route)));
    }
  };
  fill(
    page.panel,
    heading("As it happens", "Alerts"),
    h("div.line", {}, status, h("label.switch", {}, hold, "Hold the list still")),
    options(route, FIELDS, [WHERE]),
    list,
  );
  void refresh();
  follow(page, take, () => say("reconnecting")).catch((error: unknown) => {
    say("stopped");
    if (rows.length === 0) fill(list);
    list.before(failure(error, () => go()));
  });
}
