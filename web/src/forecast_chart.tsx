// The speeds of one link over time: what happened, and what was forecast.
import type { VNode } from "preact";
import { count } from "./format";
import { Swatch } from "./parts";
import { BLUE } from "./scene";
import { Ticks } from "./time_axis";

/** Speeds in km/h, by the moments at which their intervals begin. */
export type Speeds = Map<number, number>;

const HAPPENED = "#172033";
const HEIGHT = 100;

interface ChartProps {
  name: string;
  happened: Speeds;
  forecast: Speeds;
  /** The intervals to draw, and the first that is forecast. */
  first: number;
  last: number;
  size: number;
  start: number;
}

export function ForecastChart({ name, happened, forecast, first, last, size, start }: ChartProps): VNode {
  const top = Math.max(10, Math.ceil(Math.max(...happened.values(), ...forecast.values()) / 10) * 10);
  const x = (moment: number) => ((moment - first) / (last - first)) * 100;
  // An interval without a speed breaks the line, and a lone one is a dot.
  const path = (speeds: Speeds) =>
    [...speeds]
      .map(([moment, speed]) => `${speeds.has(moment - size) ? "L" : "M"}${x(moment)} ${HEIGHT * (1 - speed / top)}h0`)
      .join("");
  return (
    <figure class="chart forecast">
      <figcaption>
        <b>{name}</b>
        <span>
          <Swatch color={HAPPENED} />
          happened <Swatch color={BLUE} />
          forecast · 0 to {count(top)} km/h
        </span>
      </figcaption>
      <svg
        viewBox={`0 0 100 ${HEIGHT}`}
        preserveAspectRatio="none"
        role="img"
        aria-label={`Speeds of ${name}, as in the table below`}
      >
        <rect x={x(start - size / 2)} width={100 - x(start - size / 2)} height={HEIGHT} />
        <path d={path(happened)} stroke={HAPPENED} />
        <path d={path(forecast)} stroke={BLUE} />
      </svg>
      <Ticks start={first} span={last - first} />
    </figure>
  );
}
