// Forecast speeds beside those that happened. The slider is the moment from which the forecast is made.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { stream, type Parameters, type Row } from "../api";
import { column, numberColumn, otherColumns, type Column } from "../columns";
import { field } from "../fields";
import { ForecastChart, type Speeds } from "../forecast_chart";
import { Options } from "../form";
import { count, duration, preciseIsoOf, visible } from "../format";
import { Legend, MapLayer } from "../map_layer";
import { note, useRoute } from "../navigation";
import { Figures, link, Notice } from "../parts";
import { useAsync, useQuery } from "../query";
import { amend } from "../route";
import { GREY, type Scene } from "../scene";
import { Scrubber, stepOf, type Steps } from "../scrubber";
import { linkOf, TRAFFIC_HEAD, withSensors, WithSeries, type LinkRow, type SeriesInfo } from "../series";
import { Await, Empty, Failure } from "../states";
import { Table } from "../table";
import { Scale } from "./traffic";

type Reading = LinkRow & { speed_kmh: number | null };

/** A link or a sensor. */
interface Segment {
  first: Reading;
  forecast: Speeds;
  happened: Speeds;
}

interface Outlook {
  /** The intervals that are forecast. */
  moments: number[];
  segments: Map<string, Segment>;
}

type Compared = Row &
  Record<"from" | "to" | "time", string> &
  Record<"forecast_kmh" | "happened_kmh" | "error_kmh", number | null>;

const FIELDS = [field("traffic/forecast", "location", { label: "Only links at", keys: "location" })];
const HOUR_MS = 3_600_000;
const MOST_ON_MAP = 20_000;

/** A forecast that is off by no more than this share of itself counts as right. */
const CLOSE = 0.1;
const OUTCOMES = {
  slower: { color: "#a50f2d", label: "slower" },
  close: { color: "#3cb08c", label: `within ${CLOSE * 100}%` },
  faster: { color: "#1d64b8", label: "faster" },
  unknown: { color: GREY, label: "no reading" },
};

const idOf = ({ from, to }: Pick<LinkRow, "from" | "to">): string => JSON.stringify([from, to]);
const nameOf = ({ from, to }: Pick<LinkRow, "from" | "to">): string => visible(from === to ? from : `${from} → ${to}`);

async function outlookOf(scope: Parameters, at: number, size: number, signal: AbortSignal): Promise<Outlook> {
  const segments = new Map<string, Segment>();
  const moments = new Set<number>();
  const parameters = { ...scope, at: preciseIsoOf(at) };
  for await (const part of stream<Reading>({ command: "traffic/forecast", parameters }, signal)) {
    for (const row of part) {
      const segment: Segment = segments.get(idOf(row)) ?? { first: row, forecast: new Map(), happened: new Map() };
      segments.set(idOf(row), segment);
      moments.add(Date.parse(row.time));
      if (row.speed_kmh !== null) segment.forecast.set(Date.parse(row.time), row.speed_kmh);
    }
  }
  const range = { ...scope, from: preciseIsoOf(at), to: preciseIsoOf(Math.max(at, ...moments) + size) };
  for await (const part of stream<Reading>({ command: "traffic/links", parameters: range }, signal)) {
    for (const row of part)
      if (row.speed_kmh !== null) segments.get(idOf(row))?.happened.set(Date.parse(row.time), row.speed_kmh);
  }
  return { moments: [...moments].sort((a, b) => a - b), segments };
}

function compared({ first: { from, to }, forecast, happened }: Segment, moment: number): Compared {
  const [forecast_kmh, happened_kmh] = [forecast.get(moment) ?? null, happened.get(moment) ?? null];
  const error_kmh =
    forecast_kmh === null || happened_kmh === null ? null : Number((forecast_kmh - happened_kmh).toFixed(3));
  return { from, to, time: preciseIsoOf(moment), forecast_kmh, happened_kmh, error_kmh };
}

function outcomeOf({ forecast_kmh: forecast, error_kmh: error }: Compared): keyof typeof OUTCOMES {
  if (error === null || forecast === null) return "unknown";
  return Math.abs(error) <= CLOSE * forecast ? "close" : error > 0 ? "slower" : "faster";
}

const SPEEDS = [
  numberColumn("forecast_kmh", "forecast km/h", 1),
  numberColumn("happened_kmh", "happened km/h", 1),
  numberColumn("error_kmh", "too high by", 1),
];

/** One segment's forecast, after twice as long a stretch of its past. */
function Course({ segment, moments, size }: { segment: Segment; moments: number[]; size: number }): VNode {
  const route = useRoute();
  const [start = 0, last = start] = [moments[0], moments.at(-1)];
  const first = start - 2 * moments.length * size;
  const range = { from: preciseIsoOf(first), to: preciseIsoOf(start) };
  const before = useQuery<Reading>("traffic/links", { location: segment.first.from, ...range });
  const own = (before.data?.rows ?? []).filter((row) => idOf(row) === idOf(segment.first));
  const past = own.flatMap(({ time, speed_kmh }) =>
    speed_kmh === null ? [] : [[Date.parse(time), speed_kmh] as const],
  );
  const rows = useMemo(() => moments.map((moment) => compared(segment, moment)), [segment]);
  const chart = {
    name: nameOf(segment.first),
    happened: new Map([...past, ...segment.happened]),
    forecast: segment.forecast,
  };
  return (
    <>
      <ForecastChart {...chart} first={first} last={last} start={start} size={size} />
      {before.error && <Failure error={before.error} retry={before.retry} />}
      <details>
        <summary>The chart as a table</summary>
        <Table name="course" of={{ rows }} columns={[column(route, "time"), ...SPEEDS]} secondary />
      </details>
    </>
  );
}

function Comparison({ outlook: { moments, segments }, size }: { outlook: Outlook; size: number }): VNode {
  const route = useRoute();
  const ahead = Math.min(moments.length, Math.max(1, Math.floor(Number(route.get("ahead"))) || Infinity));
  const moment = moments[ahead - 1] ?? 0;
  const rows = useMemo(() => {
    const miss = ({ error_kmh }: Compared) => (error_kmh === null ? -1 : Math.abs(error_kmh));
    const all = [...segments.values()].map((segment) => compared(segment, moment));
    return all.sort((a, b) => miss(b) - miss(a) || (a.forecast_kmh ?? 0) - (b.forecast_kmh ?? 0));
  }, [segments, moment]);
  const errors = rows.flatMap(({ error_kmh }) => (error_kmh === null ? [] : Math.abs(error_kmh)));
  const scale = useMemo(() => new Scale(Float64Array.from(rows, (row) => row.forecast_kmh ?? 0).sort()), [rows]);
  const picked =
    rows.find(({ from, to }) => from === route.get("origin") && to === route.get("destination")) ?? rows[0];
  const segment = picked && segments.get(idOf(picked));

  const drawing = (row: Compared) => {
    const color = errors.length === 0 ? scale.colorOf(row.forecast_kmh) : OUTCOMES[outcomeOf(row)].color;
    const speed = (kmh: number | null) => (kmh === null ? "not known" : `${count(kmh, 1)} km/h`);
    const tip = `${nameOf(row)}\nforecast ${speed(row.forecast_kmh)} · happened ${speed(row.happened_kmh)}`;
    const style = { color, tip, href: amend({ origin: row.from, destination: row.to }) };
    return linkOf(segments.get(idOf(row))?.first ?? {}, { ...style, width: rows.length > 400 ? 1.5 : 3.5 });
  };
  const pin = (): Scene => {
    const ends = linkOf(segment?.first ?? {}, { color: GREY, width: 1 });
    return { pins: ends.map(({ from }) => ({ at: from, text: picked ? nameOf(picked) : "", color: "#172033" })) };
  };
  const name: Column<Compared> = {
    title: "link",
    value: nameOf,
    cell: (row) => <a href={route.with({ origin: row.from, destination: row.to })}>{nameOf(row)}</a>,
  };
  const figures = {
    "Links forecast": count(rows.length),
    "With a reading": count(errors.length),
    "Mean error": errors.length === 0 ? "–" : `${count(errors.reduce((a, b) => a + b) / errors.length, 1)} km/h`,
  };
  return (
    <>
      <MapLayer scene={() => withSensors(rows.slice(0, MOST_ON_MAP).toReversed().flatMap(drawing))} deps={[rows]} />
      <MapLayer scene={pin} deps={[segment]} fit={false} />
      {errors.length === 0 ? (
        <Legend title="Forecast speed in km/h" keys={scale.keys()} />
      ) : (
        <Legend title="Against the forecast, it was" keys={Object.values(OUTCOMES)} />
      )}
      <label class="ahead">
        For the interval that begins at
        <select value={ahead} onChange={({ currentTarget }) => note({ ahead: currentTarget.value })}>
          {moments.map((each, index) => (
            <option
              value={index + 1}
            >{`${route.zone.time(each)}, up to ${duration(((index + 1) * size) / 1000)} ahead`}</option>
          ))}
        </select>
      </label>
      <Figures of={figures} />
      {segment && <Course segment={segment} moments={moments} size={size} />}
      <Notice>
        {errors.length === 0
          ? "Nothing is known yet of this interval. The slowest come first."
          : "The largest errors come first. A model looks better than it is on intervals that it has learned from."}
        {rows.length > MOST_ON_MAP && ` The map shows the first ${count(MOST_ON_MAP)}.`}
      </Notice>
      <Table name="forecast" of={{ rows }} columns={[name, ...SPEEDS]} picked={picked} rowKey={idOf} />
    </>
  );
}

function Backtest({ from }: { from: number }): VNode {
  const route = useRoute();
  const table = [
    column(route, "horizon_s", "ahead"),
    ...otherColumns({ model: "" }),
    numberColumn("mae_kmh", "mean error km/h", 2),
    numberColumn("rmse_kmh", "root mean square", 2),
    numberColumn("count", "readings"),
  ];
  return (
    <Await for={useQuery("traffic/backtest", { from: preciseIsoOf(from) })} label="Forecasting from every interval">
      {(found) => (
        <>
          <h2>Forecasts of all links, from each interval since {route.zone.time(from)}</h2>
          <Table name="backtest" of={found} columns={table} secondary />
        </>
      )}
    </Await>
  );
}

function Forecasts({ info }: { info: SeriesInfo }): VNode {
  const route = useRoute();
  const size = info.interval_s * 1000;
  // The first forecast has one interval to go by, and the last is of what is still to come.
  const steps: Steps = {
    first: Date.parse(info.first_time ?? "") + size,
    last: Date.parse(info.last_time ?? "") + size,
    size,
  };
  const at = stepOf(route, steps) ?? Math.max(steps.first, steps.last - Math.ceil(HOUR_MS / size) * size);
  const scope = route.scoped("traffic/forecast", route.pick(FIELDS));
  const loaded = useAsync([scope, at], (signal) => outlookOf(scope, at, size, signal), { keep: true });
  const tested = route.zone.momentOf(route.get("backtest"));
  const none = <Empty title="No forecast">The model knows no link within the options.</Empty>;
  return (
    <>
      <Scrubber steps={steps} at={at} words="forecast from the readings before it" loaded={loaded} frameMs={600} />
      <Notice>
        {tested === at
          ? link(route.with({ backtest: "" }), "Hide the test")
          : at < steps.last &&
            link(route.with({ backtest: preciseIsoOf(at) }), "Test the model on every interval from here on")}
      </Notice>
      {tested !== undefined && <Backtest from={tested} />}
      <Await for={loaded} label="Forecasting">
        {(outlook) => (outlook.segments.size === 0 ? none : <Comparison outlook={outlook} size={size} />)}
      </Await>
    </>
  );
}

export function Forecast(): VNode {
  const { graph } = useRoute();
  const untrained = (
    <Empty title="This traffic has no model yet">
      On the command line, train one:
      <code>past traffic train --graph {graph}</code>
    </Empty>
  );
  return (
    <>
      {TRAFFIC_HEAD}
      <Options command="traffic/forecast" fields={FIELDS} />
      <WithSeries>{(_, info) => (info.trained === "yes" ? <Forecasts info={info} /> : untrained)}</WithSeries>
    </>
  );
}
