// A slider over equal steps of time, which chooses what a view shows. The URL keeps the step as `at`.
import { fill, h } from "./dom";
import { momentOf, preciseIsoOf, time } from "./format";
import type { Page } from "./page";
import { lane, playButton, ticks } from "./time_axis";

/** In milliseconds. `last` is a whole number of steps after `first`. */
export interface Steps {
  first: number;
  last: number;
  size: number;
}

export interface Scrubbed {
  steps: Steps;
  /** Where it stands if the URL does not say. With none, it stands before the first step, and shows that. */
  initial?: number;
  /** Shows a step, and gives a few words about it. It is not called again until it has ended, and must not fail. */
  show: (at: number | undefined) => string | Promise<string>;
  /** Called when the URL has changed. */
  onNoted?: () => void;
  /** To draw as bars. */
  marks?: { moments: number[]; color: string };
  /** The steps that Play and the arrows go to, in order. By default all. */
  stops?: number[];
  /** The label of a button that goes back to no step. */
  whole?: string;
  frameMs: number;
}

export async function showScrubber(page: Page, scrubbed: Scrubbed): Promise<void> {
  const { route, signal } = page;
  const { steps, show, marks, stops, whole, frameMs } = scrubbed;
  const { first, last, size } = steps;
  const count = Math.round((last - first) / size) + 1;
  const stepAt = (moment: number) =>
    first + size * Math.max(0, Math.min(count - 1, Math.floor((moment - first) / size)));
  const asked = momentOf(route.get("at"));
  let at = asked === undefined ? scrubbed.initial : stepAt(asked);

  const after = (from = first - size) => (stops ?? [from + size]).find((stop) => stop > from && stop <= last);
  const before = (from = first) => (stops ?? [from - size]).findLast((stop) => stop < from && stop >= first);

  const readout = h("output");
  const needle = h("div.needle");
  const slider = h("input", { type: "range", max: String(count - 1), disabled: count === 1, ariaLabel: "Moment" });
  const back = h("button.quiet", { ariaLabel: "Earlier", onclick: () => choose(before(at)) }, "‹");
  const forth = h("button.quiet", { ariaLabel: "Later", onclick: () => choose(after(at)) }, "›");
  const reset = h("button.quiet", { onclick: () => choose(undefined) }, whole);

  // However fast the slider moves, one step is being fetched at a time, and the last that was chosen is shown last.
  let showing: Promise<void> | undefined;
  const catchUp = async () => {
    for (let shown: number | undefined = NaN; shown !== at && !signal.aborted; ) {
      shown = at;
      const words = await show(shown);
      const when = shown !== undefined && h("b", {}, time(preciseIsoOf(shown)));
      fill(readout, when, when && " · ", words);
    }
    showing = undefined;
  };
  const move = (to: number | undefined): Promise<void> => {
    at = to;
    const step = Math.round(((at ?? first) - first) / size);
    slider.valueAsNumber = step;
    slider.ariaValueText = at === undefined ? (whole ?? null) : time(preciseIsoOf(at));
    needle.style.left = `${((step + 0.5) / count) * 100}%`;
    back.disabled = before(at) === undefined;
    forth.disabled = after(at) === undefined;
    reset.hidden = whole === undefined || at === undefined;
    return (showing ??= catchUp());
  };
  // Browsers limit how often the URL may change, so it waits for the slider to be let go, or for Play to stop.
  const note = () => {
    route.note({ at: at === undefined ? [] : [preciseIsoOf(at)] });
    scrubbed.onNoted?.();
  };
  const choose = (to: number | undefined) => {
    void move(to);
    note();
  };
  slider.oninput = () => void move(first + size * slider.valueAsNumber);
  slider.onchange = note;
  const advance = async () => {
    await move(after(at) ?? after());
    return after(at) !== undefined;
  };

  await move(at);
  fill(
    page.footer,
    h(
      "div.timeline.scrubber",
      {},
      h("header", {}, playButton(signal, { frameMs, advance, onStop: note }), back, forth, readout, reset),
      marks && h("div.lanes", {}, lane(marks.moments, marks.color, first, count * size, size), needle),
      slider,
      ticks(first, last - first),
    ),
  );
}
