// The workers, their shares, and how fast they take in edges.
import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { ask, type Answer, type Row } from "../api";
import type { Column } from "../columns";
import { bytes, count, visible } from "../format";
import { badge, Figures, Heading } from "../parts";
import { useAsync } from "../query";
import { Await, Freshness, useStaleness } from "../states";
import { Table } from "../table";

type Layout = "key_edges" | "space_edges";

/** Its numbers are null where they are not known. */
type Worker = Row &
  Record<"worker" | "address" | "state" | "zone" | "version", string | null> &
  Record<Layout | "bytes", number | null>;

interface Sample {
  status: Pick<Answer<Worker>, "rows" | "notes">;
  at: number;
  /** Edges a second, by worker. */
  rates: Map<Worker["worker"], number>;
  /** The sums of the rates, oldest first. */
  history: number[];
}

const EVERY_MS = 2000;
const FRESH_MS = 8000;
const SAMPLES = 60;
const UNKNOWN = "unknown";

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** The status has zeros for a worker of which the coordinator has no report. */
function withUnknowns(worker: Worker): Worker {
  const reported = worker.state !== UNKNOWN && (worker.state !== "down" || worker.bytes !== 0);
  return reported ? worker : { ...worker, key_edges: null, space_edges: null, bytes: null };
}

function sampleOf({ rows, notes }: Answer<Worker>, before: Sample | undefined): Sample {
  const status = { rows: rows.map(withUnknowns), notes };
  const at = performance.now();
  const rates: Sample["rates"] = new Map();
  for (const { worker, key_edges: edges } of status.rows) {
    const earlier = before?.status.rows.find((each) => each.worker === worker)?.key_edges ?? null;
    // A merge or an erasure makes them fewer.
    if (before && earlier !== null && edges !== null)
      rates.set(worker, (Math.max(0, edges - earlier) * 1000) / (at - before.at));
  }
  const history = [...(before?.history ?? []), ...(rates.size > 0 ? [sum([...rates.values()])] : [])];
  return { status, at, rates, history: history.slice(-SAMPLES) };
}

/** How far the fullest worker lies above the mean, in the layout where that is more. */
function skewOf(workers: Worker[]): number {
  const skews = (["key_edges", "space_edges"] as const).map((layout) => {
    const edges = workers.flatMap((worker) => worker[layout] ?? []);
    return sum(edges) === 0 ? 0 : (Math.max(...edges) * edges.length) / sum(edges) - 1;
  });
  return Math.max(...skews);
}

function Chart({ rates }: { rates: number[] }): VNode {
  const peak = Math.max(0, ...rates);
  const bar = (rate: number, i: number) =>
    `M${SAMPLES - rates.length + i + 0.1} 1h.8v-${0.01 + rate / (peak || 1)}h-.8z`;
  return (
    <figure class="chart">
      <figcaption>
        Edges stored a second, counting each copy <span>peak {count(peak)}</span>
      </figcaption>
      <svg viewBox={`0 0 ${SAMPLES} 1`} preserveAspectRatio="none" aria-hidden>
        <path d={rates.map(bar).join("")} />
      </svg>
      <div class="ticks">
        <span>{SAMPLES} answers ago</span> <span>the last</span>
      </div>
    </figure>
  );
}

function Report({ sample: { status, rates, history }, stale }: { sample: Sample; stale: boolean }): VNode {
  const workers = status.rows;
  const sizes = workers.flatMap((worker) => worker.bytes ?? []);
  const rate = (value: number | undefined) => (value === undefined ? UNKNOWN : `${count(value)}/s`);
  const text = (name: "worker" | "address" | "zone" | "version"): Column<Worker> => ({
    title: name,
    cell: (worker) => visible(worker[name] ?? ""),
  });
  const share = (layout: Layout, title: string): Column<Worker> => {
    const max = Math.max(1, ...workers.map((worker) => worker[layout] ?? 0));
    const cell = ({ [layout]: value }: Worker) =>
      value === null ? (
        UNKNOWN
      ) : (
        <span class="share">{[<meter max={max} value={value} aria-hidden />, count(value)]}</span>
      );
    return { title, cell };
  };
  const table: Column<Worker>[] = [
    text("worker"),
    { title: "state", cell: ({ state }) => (stale ? `was ${state}` : badge(state ?? UNKNOWN)) },
    text("address"),
    text("zone"),
    share("key_edges", "edges by object"),
    share("space_edges", "edges by place"),
    { title: "ingest", cell: ({ worker }) => rate(rates.get(worker)), numeric: true },
    { title: "on disk", cell: (worker) => (worker.bytes === null ? UNKNOWN : bytes(worker.bytes)), numeric: true },
    text("version"),
  ];
  const figures = {
    "Workers up":
      stale || workers.some(({ state }) => state === UNKNOWN)
        ? UNKNOWN
        : `${workers.filter(({ state }) => state === "up").length} of ${workers.length}`,
    "Fullest above the mean": sizes.length === 0 ? UNKNOWN : `${count(skewOf(workers) * 100, 1)}%`,
    "Ingest rate": rate(stale || rates.size === 0 ? undefined : history.at(-1)),
    "On disk": sizes.length === 0 ? UNKNOWN : (sizes.length < workers.length ? "at least " : "") + bytes(sum(sizes)),
  };
  return (
    <>
      <Figures of={figures} />
      <Chart rates={history} />
      <Table name="cluster" of={status} columns={table} rowKey={({ worker }) => worker ?? ""} />
    </>
  );
}

export function Cluster(): VNode {
  const last = useRef<Sample>(undefined);
  const sample = async (signal: AbortSignal) =>
    (last.current = sampleOf(await ask<Worker>("cluster/status", {}, signal), last.current));
  const loaded = useAsync("status", sample, { everyMs: EVERY_MS });
  const stale = useStaleness(loaded.received, loaded.error ? 0 : FRESH_MS);
  return (
    <>
      <Heading kind="Workers, balance and ingest" title="Cluster" />
      {loaded.data && <Freshness stale={stale} />}
      <Await for={loaded} label="Asking the workers">
        {(data) => <Report sample={data} stale={stale !== undefined} />}
      </Await>
    </>
  );
}
