// What the timeline and the scrubber share: bars and ticks along a span of time, and a button that plays it.
import { h, pause, svg } from "./dom";
import { isoOf, time } from "./format";

const BARS = 160;
const TICKS = 5;

/** How many of the moments fall into each part of the span. With a `step`, a bar has a whole number of those. */
export function lane(moments: number[], color: string, start: number, span: number, step?: number): SVGElement {
  const width = step === undefined ? span / BARS : step * Math.ceil(span / step / BARS);
  const counts = new Array<number>(step === undefined ? BARS : Math.ceil(span / width)).fill(0);
  for (const moment of moments) {
    const bar = Math.min(counts.length - 1, Math.floor((moment - start) / width));
    counts[bar] = (counts[bar] ?? 0) + 1;
  }
  const most = Math.max(...counts);
  const shapes = counts.map((seen, x) => (seen === 0 ? "" : `M${x + 0.1} 1h.8v-${0.08 + (0.92 * seen) / most}h-.8z`));
  const path = svg("path", { d: shapes.join(""), fill: color });
  return svg("svg", { viewBox: `0 0 ${span / width} 1`, preserveAspectRatio: "none" }, path);
}

export function ticks(start: number, span: number): HTMLElement {
  const [cutAt, cutTo] = span > 20 * 86_400_000 ? [0, 10] : span > 86_400_000 ? [0, 16] : [11, 19];
  const tick = (_: unknown, i: number) =>
    h("span", {}, time(isoOf(start + (span * i) / (TICKS - 1))).slice(cutAt, cutTo));
  return h("div.ticks", {}, ...Array.from({ length: TICKS }, tick));
}

export interface Film {
  frameMs: number;
  /** Shows the next frame, or the first if the last is shown, and gives whether more follow. */
  advance: () => boolean | Promise<boolean>;
  onStop?: () => void;
}

/** A frame that takes long to show holds back the next. */
export function playButton(signal: AbortSignal, { frameMs, advance, onStop }: Film): HTMLElement {
  const button = h("button.play", {}, "Play");
  let playing: AbortController | undefined;
  const stop = () => {
    playing?.abort();
    playing = undefined;
    button.textContent = "Play";
    if (!signal.aborted) onStop?.();
  };
  const play = async () => {
    const own = AbortSignal.any([signal, (playing = new AbortController()).signal]);
    button.textContent = "Pause";
    while ((await advance()) && (await pause(frameMs, own)));
    if (!own.aborted) stop();
  };
  button.onclick = () => (playing ? stop() : void play());
  return button;
}
