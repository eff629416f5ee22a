// Following alerts as they are raised, through lost connections and restarts.
import { useEffect, useState } from "preact/hooks";
import { ApiError, stream, type Query, type Row } from "./api";
import { useRoute } from "./navigation";
import { pause } from "./query";

export type Alert = Row & { kind: string; cursor: string };

export interface Feed {
  /** The newest first. Nothing until the server has answered. */
  rows?: Alert[];
  /** With those that no longer fit. */
  total: number;
  /** When the server last answered, by `Date.now()`. */
  received?: number;
  /** The last request failed. It is repeated, unless `stopped`. */
  error?: Error;
  stopped?: boolean;
}

const MOST_ALERTS = 10_000;
const PASSING = ["UNAVAILABLE", "RESOURCE_EXHAUSTED", "DEADLINE_EXCEEDED", "ABORTED", "CANCELLED", "UNKNOWN"];

/** Each request ends by itself after this long, which shows that the server is alive. */
export const POLL = "4s";
export const FRESH_MS = 10_000;
const LONGEST_REQUEST_MS = 60_000;
const BETWEEN_RENDERS_MS = 300;

/** A watch's alerts have no id. A jam that comes again may have grown denser, and a silence longer. */
export const identityOf = (alert: Alert): string =>
  String(
    alert.id ??
      JSON.stringify({ ...alert, cursor: "", density_per_km: 0, green_change: 0, jam: 0, grade: "", overdue: 0 }),
  );

/**
 * Makes one request after another, and begins again when the JSON of `key` changes. `next` is given the cursor of the
 * last row, and whether a request has ended yet. `onRows` sees all rows, also those that are only a cursor.
 */
export function useFeed(
  key: unknown,
  next: (cursor: string, begun: boolean) => Query,
  onRows?: (rows: Alert[]) => void,
): Feed {
  const id = JSON.stringify([key, useRoute().reloads]);
  const [shown, setShown] = useState<Feed & { id?: string }>({ total: 0 });
  useEffect(() => {
    const following = new AbortController();
    const { signal } = following;
    let feed: Feed = { total: 0 };
    let cursor = "";
    const take = (part: Alert[]) => {
      onRows?.(part);
      cursor = part.at(-1)?.cursor ?? cursor;
      const { rows = [], total } = feed;
      const alerts = part.filter(({ kind }) => kind !== "cursor");
      // After a resumption, the last few may come again.
      const known = new Set(alerts.length > 0 ? rows.map(identityOf) : []);
      const news = alerts.filter((alert) => !known.has(identityOf(alert))).reverse();
      const all = news.length > 0 ? [...news, ...rows].slice(0, MOST_ALERTS) : rows;
      feed = { rows: all, total: total + news.length, received: Date.now() };
    };
    const follow = async () => {
      for (let begun = false; !signal.aborted && !feed.stopped;) {
        try {
          const own = AbortSignal.any([signal, AbortSignal.timeout(LONGEST_REQUEST_MS)]);
          for await (const part of stream<Alert>(next(cursor, begun), own)) take(part);
          take([]);
          begun = true;
        } catch (error) {
          feed = {
            ...feed,
            error: error as Error,
            stopped: !(error instanceof ApiError && PASSING.includes(error.code)),
          };
          await pause(1000, signal);
        }
      }
    };
    void follow();
    let rendered = feed;
    const timer = setInterval(() => feed !== rendered && setShown({ ...(rendered = feed), id }), BETWEEN_RENDERS_MS);
    return () => {
      following.abort();
      clearInterval(timer);
    };
  }, [id]);
  return shown.id === id ? shown : { total: 0 };
}
