// Which stored alerts have been seen, by this user or by others.
import { useRef, useState } from "preact/hooks";
import { ask, type Parameters } from "./api";
import type { Alert } from "./feed";
import { useAsync } from "./query";

const MOST_MARKED_AT_ONCE = 200;
const REREAD_MS = 10_000;

export interface Marks {
  isSeen: (alert: Alert) => boolean;
  mark: (alerts: Alert[], seen: boolean) => Promise<void>;
}

/** A feed gives each alert once, so the `listed` ones are read again from time to time. `parameters` are the feed's. */
export function useMarks(parameters: Parameters, listed: Alert[] = []): Marks {
  const [marks, setMarks] = useState(new Map<Alert[string], boolean>());
  const note = (news: (readonly [Alert[string], boolean])[]) => setMarks((old) => new Map([...old, ...news]));
  const now = useRef({ listed, ownMarks: 0 }).current;
  now.listed = listed;

  const reread = async (signal: AbortSignal) => {
    const times = now.listed.map(({ time }) => Date.parse(String(time))).filter(Number.isFinite);
    if (times.length === 0) return;
    const [from, before] = [new Date(Math.min(...times)).toISOString(), now.ownMarks];
    const { rows } = await ask("alerts", { ...parameters, unseen: "", from }, signal);
    // Otherwise the answer may be older than the user's last click.
    if (now.ownMarks === before) note(rows.map(({ id = null, seen }) => [id, seen === "yes"]));
  };
  useAsync(parameters, reread, { everyMs: REREAD_MS });

  return {
    isSeen: ({ id = null, seen }) => marks.get(id) ?? seen === "yes",
    mark: async (alerts, seen) => {
      for (let first = 0; first < alerts.length; first += MOST_MARKED_AT_ONCE) {
        const id = alerts.slice(first, first + MOST_MARKED_AT_ONCE).map((alert) => String(alert.id));
        await ask("alerts/mark", { graph: parameters.graph ?? "", id, unseen: String(!seen) });
        now.ownMarks += 1;
        note(id.map((each) => [each, seen]));
      }
    },
  };
}
