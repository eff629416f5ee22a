// Asking the server from a component.
import { useEffect, useState } from "preact/hooks";
import { ApiError, ask, type Answer, type Command, type Parameters, type Row } from "./api";
import { useRoute } from "./navigation";

export interface Loaded<T> {
  /** The answer to the current question. Only with `keep` may it be that to an earlier one, while `waiting`. */
  data?: T;
  /** With `everyMs`, the last `data` stays beside it. */
  error?: Error;
  waiting: boolean;
  /** When `data` came, by `Date.now()`. */
  received?: number;
  retry: () => void;
}

export interface Loading {
  /** Leaves the old answer in place until the new one comes, as under a slider. */
  keep?: boolean;
  /** Asks again so long after each answer or failure. */
  everyMs?: number;
  /** Does not ask again when the user asks again for the view. */
  once?: boolean;
  /** Asks nothing, and has no data. */
  skip?: boolean;
}

/** Gives true after so long, or false as soon as `signal` aborts. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve(!signal.aborted);
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", end);
  });
}

/** Asking again would not help, and each refusal is a line of the audit log. */
export const isRefusal = (error: unknown): boolean =>
  error instanceof ApiError && ["PERMISSION_DENIED", "UNAUTHENTICATED", "INVALID_ARGUMENT"].includes(error.code);

/** Runs `load` whenever the JSON of `key` changes, and aborts it when its answer is no longer wanted. */
export function useAsync<T>(key: unknown, load: (signal: AbortSignal) => Promise<T>, how: Loading = {}): Loaded<T> {
  const [attempt, setAttempt] = useState(0);
  const [last, setLast] = useState<Omit<Loaded<T>, "waiting" | "retry"> & { id?: string }>({});
  const { reloads } = useRoute();
  const id = JSON.stringify([key, attempt, how.once ? 0 : reloads, how.skip]);
  useEffect(() => {
    if (how.skip) return;
    const asking = new AbortController();
    const { signal } = asking;
    const run = async () => {
      do {
        try {
          const data = await load(signal);
          if (!signal.aborted) setLast({ id, data, received: Date.now() });
        } catch (error) {
          if (!signal.aborted) setLast((old) => ({ ...(old.id === id && old), id, error: error as Error }));
          if (isRefusal(error)) return;
        }
      } while (how.everyMs !== undefined && (await pause(how.everyMs, signal)));
    };
    void run();
    return () => asking.abort();
  }, [id]);
  const retry = () => setAttempt(attempt + 1);
  if (how.skip) return { waiting: false, retry };
  if (last.id === id) return { ...last, waiting: false, retry };
  return { data: how.keep ? last.data : undefined, waiting: true, retry };
}

/** One query in the route's scope, of which it keeps the first `most` rows. */
export function useQuery<R extends Row>(
  command: Command,
  own: Parameters = {},
  how: Loading & { most?: number } = {},
): Loaded<Answer<R>> {
  const parameters = useRoute().scoped(command, own);
  return useAsync([command, parameters], (signal) => ask<R>(command, parameters, signal, how.most), how);
}

/** Both answers once both are there, or the first failure. */
export function both<A, B>(a: Loaded<A>, b: Loaded<B>): Loaded<[A, B]> {
  return {
    data: a.data === undefined || b.data === undefined ? undefined : [a.data, b.data],
    error: a.error ?? b.error,
    waiting: a.waiting || b.waiting,
    retry: () => [a, b].forEach((each) => each.error && each.retry()),
  };
}

export interface Action<A extends unknown[]> {
  /** Does nothing while `busy`. */
  run: (...given: A) => void;
  busy: boolean;
  error?: Error;
}

/** What a button does. */
export function useAction<A extends unknown[]>(act: (...given: A) => Promise<unknown>): Action<A> {
  const [state, setState] = useState<Omit<Action<A>, "run">>({ busy: false });
  const run = (...given: A) => {
    if (state.busy) return;
    setState({ busy: true });
    act(...given).then(
      () => setState({ busy: false }),
      (error: unknown) => setState({ busy: false, error: error as Error }),
    );
  };
  return { ...state, run };
}
