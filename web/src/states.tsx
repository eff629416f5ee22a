// What stands in for content that is loading, is empty, has failed or is out of date.
import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ApiError } from "./api";
import { inOurWords, type Field } from "./fields";
import { duration, visible } from "./format";
import type { Loaded } from "./query";

const TITLES: Record<string, string> = {
  INVALID_ARGUMENT: "Something needs correcting",
  NOT_FOUND: "Not found",
  PERMISSION_DENIED: "Not allowed",
  RESOURCE_EXHAUSTED: "The server is at a limit",
  UNAUTHENTICATED: "Sign in again",
  UNAVAILABLE: "No answer",
};

export function Spinner({ label }: { label: string }): VNode {
  return (
    <div class="state loading" role="status">
      <span class="spinner" />
      {label}
    </div>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="state empty" role="status">
      <strong>{title}</strong>
      <p>{children}</p>
    </div>
  );
}

interface FailureProps {
  error: Error;
  title?: string;
  retry?: () => void;
  /** Those whose labels differ from the usual ones. */
  fields?: readonly Field[];
}

export function Failure({ error, title, retry, fields }: FailureProps): VNode {
  const { code = "", parts = [error.message] } = error instanceof ApiError ? error.failure : {};
  const lines = inOurWords(parts, fields).split("\n");
  return (
    <div class="state error" role="alert">
      <strong>{title ?? TITLES[code] ?? "That did not work"}</strong>
      {lines.map((line) => (
        <p>{visible(line)}</p>
      ))}
      {code === "UNAUTHENTICATED" ? (
        <button onClick={() => location.reload()}>Sign in</button>
      ) : (
        retry && <button onClick={retry}>Try again</button>
      )}
    </div>
  );
}

interface AwaitProps<T> {
  for: Loaded<T>;
  /** What is being done, as in "Reading the trace". */
  label: string;
  children: (data: T) => ComponentChildren;
}

/** The content that an answer gives, or why there is none. An answer that is being replaced is greyed. */
export function Await<T>({ for: { data, error, waiting, retry }, label, children }: AwaitProps<T>): VNode {
  return (
    <section aria-busy={waiting}>
      {error && <Failure error={error} retry={retry} />}
      {data === undefined ? waiting && !error && <Spinner label={label} /> : children(data)}
    </section>
  );
}

/** The seconds since `received`, if that is longer ago than `freshMs`. */
export function useStaleness(received: number | undefined, freshMs: number): number | undefined {
  const [, setTick] = useState(0);
  useEffect(() => {
    const timer = setInterval(() => setTick(Date.now()), 1000);
    return () => clearInterval(timer);
  }, []);
  const age = Date.now() - (received ?? Infinity);
  return age > freshMs ? Math.round(age / 1000) : undefined;
}

export function Freshness({ stale }: { stale: number | undefined }): VNode {
  return (
    <p class="line">
      <span class={`badge ${stale === undefined ? "live" : "down"}`} role="status">
        {stale === undefined ? "live" : "out of date"}
      </span>
      {stale !== undefined && `The last answer came ${duration(stale)} ago.`}
    </p>
  );
}
