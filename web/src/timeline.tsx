// When edges were seen: a lane of bars for each series. Dragging narrows the view to a range; the slider replays it.
import type { ComponentChildren, TargetedPointerEvent, VNode } from "preact";
import { useState } from "preact/hooks";
import type { Edge } from "./api";
import { isoOf, preciseIsoOf, visible } from "./format";
import { MapLayer } from "./map_layer";
import { go, note, useRoute } from "./navigation";
import { Swatch } from "./parts";
import { placeName, positionOf } from "./scene";
import { Lane, Play, Ticks } from "./time_axis";

export interface Series {
  name: string;
  color: string;
  /** Oldest first. */
  edges: Edge[];
}

const STEPS = 1000;

const parsed = new WeakMap<Edge[], number[]>();

function momentsOf(edges: Edge[]): number[] {
  const moments = parsed.get(edges) ?? edges.map(({ time }) => Date.parse(time));
  parsed.set(edges, moments);
  return moments;
}

/** Calls `onPick` with two shares of its width. */
function Brush(props: { onPick: (from: number, to: number) => void; children: ComponentChildren }): VNode {
  const [drag, setDrag] = useState<[number, number]>();
  const shareOf = ({ clientX, currentTarget }: TargetedPointerEvent<HTMLElement>) => {
    const { left, width } = currentTarget.getBoundingClientRect();
    return Math.max(0, Math.min(1, (clientX - left) / width));
  };
  const [from = 0, to = 0] = drag?.toSorted((a, b) => a - b) ?? [];
  return (
    <div
      class="lanes"
      onPointerDown={(event) => {
        event.currentTarget.setPointerCapture(event.pointerId);
        setDrag([shareOf(event), shareOf(event)]);
      }}
      onPointerMove={(event) => drag && setDrag([drag[0], shareOf(event)])}
      onPointerUp={() => {
        setDrag(undefined);
        if (to - from > 0.005) props.onPick(from, to);
      }}
    >
      {props.children}
      {drag && <div class="brush" style={{ inset: `0 ${100 - to * 100}% 0 ${from * 100}%` }} />}
    </div>
  );
}

/** It appears below the map. Put it before the table, so that the keyboard reaches it first. */
export function Timeline({ series: all }: { series: Series[] }): VNode {
  const route = useRoute();
  const series = all.filter(({ edges }) => edges.length > 0);
  const start = Math.min(...series.map(({ edges }) => momentsOf(edges)[0] ?? 0));
  const span = Math.max(1, ...series.map(({ edges }) => (momentsOf(edges).at(-1) ?? 0) - start));
  const moment = (share: number) => start + share * span;
  const at = Math.max(start, Math.min(start + span, route.at ?? Infinity));
  const step = Math.round(((at - start) / span) * STEPS);
  const choose = (to: number) => note({ at: to >= STEPS ? "" : preciseIsoOf(Math.ceil(moment(to / STEPS))) });

  const seen = series.flatMap(({ edges, color }) => {
    const edge = edges[momentsOf(edges).findLastIndex((each) => each <= at)];
    return edge ? [{ edge, color }] : [];
  });
  const edge = seen[0]?.edge;
  const cursors = seen.map((each) => ({ at: positionOf(each.edge), text: "", color: each.color })).reverse();
  const narrow = (from: number, to: number) =>
    go(route.asking({ from: isoOf(moment(from)), to: isoOf(moment(to) + 1000), at: "" }));
  const names = series.map(({ name, color }) => <span key={name}>{[<Swatch color={color} />, visible(name)]}</span>);
  return (
    <div class="timeline">
      <MapLayer scene={() => ({ cursors })} deps={[JSON.stringify(cursors)]} fit={false} />
      <div class="controls">
        <Play frameMs={50} frame={at} atEnd={step === STEPS} advance={() => choose(step === STEPS ? 0 : step + 2)} />
        <output aria-live="off">
          {edge && `${route.zone.time(edge.time)} · ${visible(edge.object)} at ${placeName(edge)}`}
        </output>
        {series.length > 1 ? names : <span class="hint">Drag across the bars to narrow the time</span>}
        {route.get("from") + route.get("to") !== "" && <a href={route.asking({ from: "", to: "" })}>All time</a>}
      </div>
      <Brush onPick={narrow}>
        {series.map(({ name, edges, color }) => (
          <Lane key={name} moments={momentsOf(edges)} color={color} start={start} span={span} />
        ))}
        <div class="needle" style={{ left: `${(step / STEPS) * 100}%` }} />
      </Brush>
      <input
        type="range"
        max={STEPS}
        value={step}
        aria-label="Moment"
        aria-valuetext={route.zone.time(at)}
        onInput={({ currentTarget }) => choose(currentTarget.valueAsNumber)}
      />
      <Ticks start={start} span={span} />
    </div>
  );
}
