// Who travels with an object, their traces over its own, and the meetings of two.
import { ask, type Edge, type Row } from "../api";
import { figures, fill, h, swatch } from "../dom";
import { namesOf, options, type Field } from "../form";
import { count, time, visible } from "../format";
import { heading, notice, section, type Page } from "../page";
import { BLUE, OTHERS, placesOf, together, traceOf } from "../scene";
import { empty, failure } from "../states";
import { column, link, table, type Column } from "../table";
import { showTimeline, type Series } from "../timeline";
import { askTrace, objectHeading } from "./object";

type Companion = Row & { object: string; similarity: number };
type Meeting = Row & { time: string; location: string; lat: number; lon: number };

export const NEARNESS: Field[] = [
  { name: "within-time", label: "Within time", hint: "7h" },
  { name: "within-distance", label: "Within distance", hint: "100m" },
];
const FIELDS: Field[] = [
  ...NEARNESS,
  { name: "limit", label: "Best", hint: "100" },
  { name: "min-places", label: "Least places", hint: "1" },
  { name: "min-days", label: "Least days", hint: "1" },
  { name: "min-score", label: "Least score, 0 to 1", hint: "0" },
  { name: "rank", label: "Discount crowds" },
];

/** The traces that lie over the object's own. Each keeps its colour while it is shown. */
class Overlays {
  readonly trouble = h("div");
  private readonly shown = new Map<string, Series>();

  constructor(
    private readonly page: Page,
    private readonly own: Series,
  ) {}

  colorOf(name: string): string | undefined {
    return this.shown.get(name)?.color;
  }

  async set(name: string, wanted: boolean): Promise<void> {
    const taken = [...this.shown.values()].map(({ color }) => color);
    const series: Series = { name, color: OTHERS.find((color) => !taken.includes(color)) ?? "#334155", edges: [] };
    if (wanted) this.shown.set(name, series);
    else this.shown.delete(name);
    this.page.route.note({ show: [...this.shown.keys()] });
    if (!wanted) return;
    try {
      const trace = await askTrace(this.page, name);
      series.edges = trace.rows;
      fill(this.trouble, trace.cut && notice(`Only the start of ${visible(name)}'s trace is shown. Narrow the time.`));
    } catch (error) {
      fill(this.trouble, failure(error));
    }
  }

  draw(): void {
    const { page, own } = this;
    if (page.signal.aborted) return;
    const all = [own, ...this.shown.values()];
    showTimeline(page, all);
    const scenes = all.map(({ edges, color }) => traceOf(page.route, edges, color));
    // Larger and beneath, so that a place that is shared shows both colours.
    for (const dot of scenes[0]?.dots ?? []) dot.radius += all.length > 1 ? 2.5 : 0;
    page.map.draw(together(...scenes));
  }
}

function toggle(overlays: Overlays, { object }: Companion): HTMLElement {
  const box = h("input", { type: "checkbox", ariaLabel: `Overlay ${visible(object)}` });
  const mark = swatch("");
  const reflect = () => {
    box.checked = overlays.colorOf(object) !== undefined;
    mark.style.background = overlays.colorOf(object) ?? "";
  };
  box.onchange = async () => {
    const setting = overlays.set(object, box.checked);
    reflect();
    await setting;
    overlays.draw();
  };
  reflect();
  return h("label.switch", {}, box, mark);
}

export function companions(page: Page): void {
  const { route, signal } = page;
  const key = route.get("key");
  const show = async () => {
    const [found, trace] = await Promise.all([
      ask<Companion>("similar", { ...route.scope(...namesOf(FIELDS)), object: key }, signal),
      askTrace(page, key),
    ]);
    if (trace.rows.length === 0) return [empty("No sightings of this object", "Check its key, or widen the options.")];
    const overlays = new Overlays(page, { name: key, color: BLUE, edges: trace.rows });
    await Promise.all(route.all("show").map((name) => overlays.set(name, true)));
    overlays.draw();
    if (found.rows.length === 0) return [empty("No companions", "No other object was near it. Widen the options.")];
    const meetingsOf = ({ object, similarity }: Companion) =>
      link(route.to("meetings", { ...route.scope(...namesOf(NEARNESS)), key, other: object }), count(similarity));
    const columns: Column<Companion>[] = [
      { title: "overlay", cell: (row) => toggle(overlays, row) },
      column(route, "object"),
      { title: "meetings", cell: meetingsOf, numeric: true },
      ...["places", "days", "score"].filter((name) => name in (found.rows[0] ?? {})).map((name) => column(route, name)),
    ];
    const cut = trace.cut && notice("Only the start of the trace is drawn. Narrow the time.");
    const best = route.get("limit") === "" && found.rows.length === 100 && notice("The best 100; see the options.");
    const further = route.to("spread", { ...route.scope(...namesOf(NEARNESS)), key });
    const onward = notice(link(further, "Follow the spread"), " to the companions of these, and on.");
    return [onward, cut, best, overlays.trouble, table("companions", found, columns)];
  };
  const head = objectHeading(page, "Companions");
  fill(page.panel, ...head, options(route, FIELDS), section(page, "Looking for companions", show));
}

export function meetings(page: Page): void {
  const { route, signal, map } = page;
  const [key, other] = [route.get("key"), route.get("other")];
  const nearness = route.scope(...namesOf(NEARNESS));
  const show = async () => {
    const found = await ask<Meeting>("similarity", { ...nearness, object: key, other, pairs: "true" }, signal);
    if (found.rows.length === 0) return [empty("They never met", "Widen the time or the distance in the options.")];
    const edges: Edge[] = found.rows.map((row) => ({ ...row, object: key }));
    showTimeline(page, [{ name: key, color: BLUE, edges }]);
    map.draw({ dots: placesOf(route, edges, BLUE, "meeting") });
    const more = found.cut ? "+" : "";
    const distinct = (of: (edge: Edge) => string) => count(new Set(edges.map(of)).size) + more;
    const columns = [
      column(route, "time", "time (UTC)"),
      column(route, "location"),
      column(route, "other_location", "the other at"),
      column(route, "distance_m", "apart"),
      column(route, "seconds", "gap"),
    ];
    return [
      figures({
        Meetings: count(edges.length) + more,
        Places: distinct(({ location }) => location),
        Days: distinct((edge) => time(edge.time).slice(0, 10)),
      }),
      table("meetings", found, columns),
    ];
  };
  fill(
    page.panel,
    heading("Meetings of", `${key} and ${other}`),
    h("a", { href: route.to("companions", { ...nearness, key, show: other }) }, "Show both traces"),
    options(route, NEARNESS),
    section(page, "Looking for meetings", show),
  );
}
