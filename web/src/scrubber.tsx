// A slider over equal steps of time, which chooses what a view shows. The URL keeps the step as `at`.
import type { VNode } from "preact";
import { preciseIsoOf } from "./format";
import { note, useRoute } from "./navigation";
import { Button } from "./parts";
import type { Route } from "./route";
import { Lane, Play, Ticks } from "./time_axis";

/** In milliseconds. `last` is a whole number of steps after `first`. */
export interface Steps {
  first: number;
  last: number;
  size: number;
}

/** The step that the URL chooses, if it does. */
export function stepOf({ at }: Route, { first, last, size }: Steps): number | undefined {
  return at === undefined ? at : Math.max(first, Math.min(last, first + size * Math.floor((at - first) / size)));
}

interface ScrubberProps {
  steps: Steps;
  /** With none, it stands before the first step. */
  at: number | undefined;
  /** A few words about the step. */
  words: string;
  /** The answer for the step, if that is asked for. Play waits for it, and stops if it fails. */
  loaded?: { waiting: boolean; error?: Error };
  /** To draw as bars. */
  marks?: { moments: number[]; color: string };
  /** The steps that Play and the arrows go to, in order. By default all. */
  stops?: number[];
  /** The label of a button that goes back to no step. */
  whole?: string;
  frameMs: number;
}

/** It appears below the map. Put it before the table, so that the keyboard reaches it first. */
export function Scrubber({ steps, at, words, loaded, marks, stops, whole, frameMs }: ScrubberProps): VNode {
  const { zone } = useRoute();
  const { first, last, size } = steps;
  const count = Math.round((last - first) / size) + 1;
  const step = Math.round(((at ?? first) - first) / size);
  const after = (from = first - size) => (stops ?? [from + size]).find((stop) => stop > from && stop <= last);
  const before = (from = first) => (stops ?? [from - size]).findLast((stop) => stop < from && stop >= first);
  const choose = (to: number | undefined) => note({ at: to === undefined ? "" : preciseIsoOf(to) });
  const arrow = (text: string, label: string, to: number | undefined) => (
    <Button class="quiet arrow" label={label} off={to === undefined} onClick={() => choose(to)}>
      {text}
    </Button>
  );
  return (
    <div class="timeline scrubber">
      <div class="controls">
        <Play
          frameMs={frameMs}
          frame={at}
          atEnd={after(at) === undefined}
          advance={() => choose(after(at) ?? after())}
          waiting={loaded?.waiting}
          failed={loaded?.error !== undefined}
        />
        {arrow("‹", "Earlier", before(at))}
        {arrow("›", "Later", after(at))}
        <output aria-live="off">
          {at !== undefined && [<b>{zone.time(at)}</b>, " · "]}
          {loaded?.waiting ? "…" : loaded?.error ? "no answer" : words}
        </output>
        {whole !== undefined && (
          <Button class="quiet" off={at === undefined} onClick={() => choose(undefined)}>
            {whole}
          </Button>
        )}
      </div>
      <div class="lanes">
        {marks && <Lane {...marks} start={first} span={count * size} step={size} />}
        {marks && <div class="needle" style={{ left: `${((step + 0.5) / count) * 100}%` }} />}
      </div>
      <input
        type="range"
        max={count - 1}
        value={step}
        aria-label="Moment"
        aria-valuetext={at === undefined ? whole : zone.time(at)}
        onInput={({ currentTarget }) => choose(first + size * currentTarget.valueAsNumber)}
      />
      <Ticks start={first} span={last - first} />
    </div>
  );
}
