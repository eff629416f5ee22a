// The impossible hops of one object, with one of them picked out on its trace.
import { ask } from "../api";
import { fill, h } from "../dom";
import { namesOf, options } from "../form";
import { distance, speed, time, visible } from "../format";
import { section, type Page } from "../page";
import type { Route } from "../route";
import { BLUE, GREY, jumpOf, RED, together, traceOf } from "../scene";
import { empty } from "../states";
import { wayBetween, type Way } from "../streets";
import { link, table, type Column } from "../table";
import { showTimeline } from "../timeline";
import { describe, endsOf, hopLink, RULE_AND_ROADS, SPEED, type Hop } from "./clones";
import { askTrace, objectHeading } from "./object";

const MOST_HOPS = 10_000;

function card(route: Route, hop: Hop, way: Way | undefined): HTMLElement {
  const end = (letter: string, when: string, where: string) =>
    h("p", {}, h("b", {}, letter), `${time(when)} at `, link(route.place(where), where));
  const pace = hop.seconds === 0 ? "at the same instant" : `which takes ${speed(hop.distance_m, hop.seconds)}`;
  return h(
    "div.hop",
    {},
    h("strong", {}, `${describe(hop)}, ${pace}`),
    end("A", hop.from_time, hop.from_location),
    end("B", hop.to_time, hop.to_location),
    way && h("p", {}, way.line.length > 0 ? `The blue route is ${distance(way.metres)} long.` : "No road joins them."),
  );
}

export function evidence(page: Page): void {
  const { route, signal, map } = page;
  const key = route.get("key");
  const show = async () => {
    const [found, trace] = await Promise.all([
      ask<Hop>("clones", { ...route.scope(...namesOf(RULE_AND_ROADS)), evidence: key }, signal, MOST_HOPS),
      askTrace(page, key),
    ]);
    if (trace.rows.length === 0) return [empty("No sightings of this object", "Check its key, or widen the options.")];
    showTimeline(page, [{ name: key, color: GREY, edges: trace.rows }]);
    const backdrop = traceOf(route, trace.rows, "#94a3b8");
    const [fromTime, from, toTime, to] = route.all("hop");
    const wanted = (hop: Hop) =>
      hop.from_time === fromTime && hop.from_location === from && hop.to_time === toTime && hop.to_location === to;
    const picked = found.rows.find(wanted) ?? found.rows[0];
    if (!picked) {
      map.draw(backdrop);
      return [empty("No impossible hops", "This object never moved faster than the options allow.")];
    }
    const [a, b] = endsOf(picked);
    const way = await wayBetween(route.graph, [a, b], signal);
    const byRoad = { paths: way && way.line.length > 1 ? [{ lines: [way.line], color: BLUE, width: 5 }] : [] };
    const jump = together(byRoad, jumpOf(a, b, { tip: describe(picked) }, 3.5));
    const pins = [
      { at: a, text: `A · ${time(picked.from_time)}`, color: RED, below: a[1] < b[1] },
      { at: b, text: `B · ${time(picked.to_time)}`, color: RED, below: a[1] >= b[1] },
    ];
    map.draw(together(backdrop, jump, { pins }), jump);
    const when = (hop: Hop) =>
      hop === picked ? h("mark", {}, time(hop.from_time)) : link(hopLink(route, hop), time(hop.from_time));
    const columns: Column<Hop>[] = [
      { title: "time (UTC)", cell: when },
      { title: "hop", cell: describe, numeric: true },
      SPEED,
      { title: "between", cell: (hop) => `${visible(hop.from_location)} → ${visible(hop.to_location)}` },
      { title: "independent", cell: ({ independent }) => (independent === 1 ? "yes" : "no") },
    ];
    return [card(route, picked, way), table("evidence", found, columns)];
  };
  const head = objectHeading(page, "Impossible hops");
  fill(page.panel, ...head, options(route, RULE_AND_ROADS), section(page, "Looking for impossible hops", show));
}
