// When edges were seen: a lane of bars for each series. Dragging narrows the view to a range; the slider replays it.
import type { Edge } from "./api";
import { fill, h, swatch } from "./dom";
import { isoOf, time, visible } from "./format";
import type { Page } from "./page";
import { go } from "./route";
import { placeName, positionOf } from "./scene";
import { lane, playButton, ticks } from "./time_axis";

export interface Series {
  name: string;
  color: string;
  /** Oldest first. */
  edges: Edge[];
}

const STEPS = 1000;

const timeOf = (edge: Edge | undefined): number => Date.parse(edge?.time ?? "");

/** The last edge at or before the moment. */
function edgeAt(edges: Edge[], moment: number): Edge | undefined {
  let [low, high] = [0, edges.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(edges[middle]) <= moment) low = middle + 1;
    else high = middle;
  }
  return edges[low - 1];
}

/** Calls `pick` with two shares of the element's width. */
function onDrag(element: HTMLElement, pick: (from: number, to: number) => void): void {
  const brush = element.appendChild(h("div.brush", { hidden: true }));
  const shareOf = ({ clientX }: PointerEvent) => {
    const { left, width } = element.getBoundingClientRect();
    return Math.max(0, Math.min(1, (clientX - left) / width));
  };
  element.onpointerdown = (down) => {
    const ends = (event: PointerEvent): [number, number] => [
      Math.min(shareOf(down), shareOf(event)),
      Math.max(shareOf(down), shareOf(event)),
    ];
    element.setPointerCapture(down.pointerId);
    element.onpointermove = (event) => {
      const [from, to] = ends(event);
      brush.hidden = false;
      brush.style.inset = `0 ${100 - to * 100}% 0 ${from * 100}%`;
    };
    element.onpointerup = (event) => {
      element.onpointermove = element.onpointerup = null;
      brush.hidden = true;
      if (Math.abs(event.clientX - down.clientX) > 3) pick(...ends(event));
    };
  };
}

export function showTimeline(page: Page, all: Series[]): void {
  const series = all.filter(({ edges }) => edges.length > 0);
  const start = Math.min(...series.map(({ edges }) => timeOf(edges[0])));
  const span = Math.max(1, ...series.map(({ edges }) => timeOf(edges.at(-1)) - start));
  const moment = (share: number) => start + share * span;

  const needle = h("div.needle");
  const bars = series.map(({ edges, color }) => lane(edges.map(timeOf), color, start, span));
  const lanes = h("div.lanes", {}, ...bars, needle);
  onDrag(lanes, (from, to) => go(page.route.with({ from: isoOf(moment(from)), to: isoOf(moment(to) + 1000) })));

  const readout = h("output");
  const slider = h("input", { type: "range", max: String(STEPS), value: String(STEPS), ariaLabel: "Moment" });
  const show = () => {
    if (page.signal.aborted || !lanes.isConnected) return;
    const share = slider.valueAsNumber / STEPS;
    const seen = series.flatMap(({ edges, color }) => {
      const edge = edgeAt(edges, moment(share));
      return edge ? [{ edge, color }] : [];
    });
    needle.style.left = `${share * 100}%`;
    const edge = seen[0]?.edge;
    readout.value = edge ? `${time(edge.time)} · ${visible(edge.object)} at ${placeName(edge)}` : "";
    page.map.mark(
      "cursors",
      seen.reverse().map((each) => ({ at: positionOf(each.edge), text: "", color: each.color })),
    );
  };
  slider.oninput = show;
  const advance = () => {
    slider.valueAsNumber = slider.valueAsNumber === STEPS ? 0 : slider.valueAsNumber + 2;
    show();
    return slider.valueAsNumber < STEPS;
  };

  const legend = series.length > 1 && series.map(({ name, color }) => h("span", {}, swatch(color), visible(name)));
  const narrowed = page.route.get("from") + page.route.get("to") !== "";
  fill(
    page.footer,
    h(
      "div.timeline",
      {},
      h(
        "header",
        {},
        playButton(page.signal, { frameMs: 50, advance }),
        readout,
        ...(legend || [h("span.hint", {}, "Drag across the bars to narrow the time")]),
        narrowed && h("a", { href: page.route.with({ from: "", to: "" }) }, "All time"),
      ),
      lanes,
      slider,
      ticks(start, span),
    ),
  );
  show();
}
