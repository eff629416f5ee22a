// The workers, their shares, and how fast they take in edges.
import { ApiError, ask, type Answer, type Row } from "../api";
import { figures, fill, h, pause, svg, type Child } from "../dom";
import { bytes, count, visible } from "../format";
import { heading, type Page } from "../page";
import { failure, loading } from "../states";
import { table, type Column } from "../table";

type Worker = Row &
  Record<"worker" | "address" | "state" | "zone" | "version", string> &
  Record<"key_edges" | "space_edges" | "bytes", number>;

const EVERY_MS = 2000;
const SAMPLES = 60;

const sum = (values: number[]) => values.reduce((total, value) => total + value, 0);

/** How far the fullest worker that is up lies above their mean, in the layout where that is more. */
function skewOf(up: Worker[]): number {
  const skews = (["key_edges", "space_edges"] as const).map((layout) => {
    const edges = up.map((worker) => worker[layout]);
    return sum(edges) === 0 ? 0 : (Math.max(...edges) * edges.length) / sum(edges) - 1;
  });
  return Math.max(...skews);
}

function chart(rates: number[]): HTMLElement {
  const peak = Math.max(0, ...rates);
  const bar = (rate: number, i: number) =>
    `M${SAMPLES - rates.length + i + 0.1} 1h.8v-${0.01 + rate / (peak || 1)}h-.8z`;
  const path = svg("path", { d: rates.map(bar).join("") });
  return h(
    "figure.chart",
    {},
    h("figcaption", {}, "Edges stored a second, counting each copy", h("span", {}, `peak ${count(peak)}`)),
    svg("svg", { viewBox: `0 0 ${SAMPLES} 1`, preserveAspectRatio: "none" }, path),
    h("div.ticks", {}, h("span", {}, "2 minutes ago"), h("span", {}, "now")),
  );
}

function report(status: Answer<Worker>, rates: Map<string, number>, history: number[]): Child[] {
  const workers = status.rows;
  const up = workers.filter(({ state }) => state === "up");
  const rate = (value: number | undefined) => (value === undefined ? "…" : `${count(value)}/s`);
  const share = (layout: "key_edges" | "space_edges", title: string): Column<Worker> => {
    const max = Math.max(1, ...workers.map((worker) => worker[layout]));
    const cell = ({ [layout]: value }: Worker) => h("span.share", {}, h("meter", { max, value }), count(value));
    return { title, cell };
  };
  const columns: Column<Worker>[] = [
    { title: "worker", cell: ({ worker }) => worker },
    { title: "state", cell: ({ state }) => h("span", { className: `badge ${state}` }, state) },
    { title: "address", cell: ({ address }) => visible(address) },
    { title: "zone", cell: ({ zone }) => visible(zone) },
    share("key_edges", "edges by object"),
    share("space_edges", "edges by place"),
    { title: "ingest", cell: ({ worker }) => rate(rates.get(worker)), numeric: true },
    { title: "on disk", cell: (worker) => bytes(worker.bytes), numeric: true },
    { title: "version", cell: ({ version }) => visible(version) },
  ];
  return [
    figures({
      "Workers up": `${up.length} of ${workers.length}`,
      "Fullest above the mean": `${count(skewOf(up) * 100, 1)}%`,
      "Ingest rate": rate(history.at(-1)),
      "On disk": bytes(sum(workers.map((worker) => worker.bytes))),
    }),
    chart(history),
    table("cluster", status, columns),
  ];
}

async function keepShowing({ signal }: Page, element: HTMLElement): Promise<void> {
  let history: number[] = [];
  let before = { at: 0, edges: new Map<string, number>() };
  do {
    try {
      const status = await ask<Worker>("cluster/status", {}, signal);
      const up = status.rows.filter(({ state }) => state === "up");
      const now = { at: performance.now(), edges: new Map(up.map((each) => [each.worker, each.key_edges])) };
      const rates = new Map<string, number>();
      for (const [worker, edges] of now.edges) {
        const earlier = before.edges.get(worker);
        // A merge or an erasure makes them fewer.
        if (earlier !== undefined) rates.set(worker, (Math.max(0, edges - earlier) * 1000) / (now.at - before.at));
      }
      if (rates.size > 0) history = [...history, sum([...rates.values()])].slice(-SAMPLES);
      before = now;
      fill(element, ...report(status, rates, history));
    } catch (error) {
      fill(element, failure(error));
      // Each refusal would be a line of the audit log.
      if (error instanceof ApiError && ["PERMISSION_DENIED", "UNAUTHENTICATED"].includes(error.code)) return;
    }
  } while (await pause(EVERY_MS, signal));
}

export function cluster(page: Page): void {
  const element = h("section", {}, loading("Asking the workers"));
  fill(page.panel, heading("Workers, balance and ingest", "Cluster"), element);
  void keepShowing(page, element);
}
