// What the timeline and the scrubber share: bars and ticks along a span of time, and a button that plays it.
import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { useRoute } from "./navigation";
import { DAY_MS } from "./zone";

const BARS = 160;
const TICKS = 5;

interface LaneProps {
  moments: number[];
  color: string;
  start: number;
  span: number;
  /** A bar has a whole number of these. */
  step?: number;
}

/** How many of the moments fall into each part of the span. */
export function Lane({ moments, color, start, span, step }: LaneProps): VNode {
  const width = step === undefined ? span / BARS : step * Math.ceil(span / step / BARS);
  const path = useMemo(() => {
    const counts = new Array<number>(step === undefined ? BARS : Math.ceil(span / width)).fill(0);
    for (const moment of moments) {
      const bar = Math.min(counts.length - 1, Math.floor((moment - start) / width));
      counts[bar] = (counts[bar] ?? 0) + 1;
    }
    const most = Math.max(...counts);
    return counts.map((seen, x) => (seen ? `M${x + 0.1} 1h.8v-${0.08 + (0.92 * seen) / most}h-.8z` : "")).join("");
  }, [moments, start, span, step]);
  return (
    <svg viewBox={`0 0 ${span / width} 1`} preserveAspectRatio="none" aria-hidden>
      <path d={path} fill={color} />
    </svg>
  );
}

export function Ticks({ start, span }: { start: number; span: number }): VNode {
  const { zone } = useRoute();
  const [cutAt, cutTo] = span > 20 * DAY_MS ? [0, 10] : span > DAY_MS ? [5, 16] : [11, 19];
  const tick = (_: unknown, i: number) => (
    <span>
      {zone.clock(start + (span * i) / (TICKS - 1)).slice(cutAt, cutTo)}
      {i === TICKS - 1 && ` ${zone.label(start + span)}`}
    </span>
  );
  return <div class="ticks">{Array.from({ length: TICKS }, tick)}</div>;
}

interface PlayProps {
  frameMs: number;
  /** The one that is shown. */
  frame: unknown;
  atEnd: boolean;
  /** Goes to the next frame, or from the last to the first. */
  advance: () => void;
  /** The frame is still on its way, which holds back the next. */
  waiting?: boolean;
  failed?: boolean;
}

export function Play({ frameMs, frame, atEnd, advance, waiting = false, failed = false }: PlayProps): VNode {
  const [playing, setPlaying] = useState(false);
  useEffect(() => {
    if (!playing || waiting) return;
    const timer = atEnd || failed ? setTimeout(() => setPlaying(false)) : setTimeout(advance, frameMs);
    return () => clearTimeout(timer);
  }, [playing, frame, waiting, failed]);
  const toggle = () => {
    if (!playing) advance();
    setPlaying(!playing);
  };
  return (
    <button class="play" onClick={toggle}>
      {playing ? "Pause" : "Play"}
    </button>
  );
}
