// Telling a mistyped key from one that has nothing to show.
import type { ComponentChildren, VNode } from "preact";
import { ask, encode, type Edge, type Parameters } from "./api";
import { visible } from "./format";
import { useRoute } from "./navigation";
import { link } from "./parts";
import { useAsync, type Loaded } from "./query";
import { href } from "./route";
import { Await } from "./states";

type Kind = "object" | "location";

const LONGEST_QUERY = 5000;

/** The last edge of each object, in as many requests as the length of a URL demands. */
export async function latestOf(keys: readonly string[], scope: Parameters, signal: AbortSignal): Promise<Edge[]> {
  const batches: string[][] = [];
  for (const key of keys) {
    const last = batches.at(-1);
    if (last && encode({ ...scope, object: [...last, key] }).length < LONGEST_QUERY) last.push(key);
    else batches.push([key]);
  }
  const edges: Edge[] = [];
  for (const object of batches) edges.push(...(await ask<Edge>("latest", { ...scope, object }, signal)).rows);
  return edges;
}

async function unknownOf(graph: string, kind: Kind, keys: readonly string[], signal: AbortSignal): Promise<string[]> {
  if (kind === "object") {
    const seen = new Set((await latestOf(keys, { graph }, signal)).map(({ object }) => object));
    return keys.filter((key) => !seen.has(key));
  }
  const unseen: string[] = [];
  for (const location of keys) {
    if ((await ask("visits", { graph, location, limit: "1" }, signal)).rows.length === 0) unseen.push(location);
  }
  if (unseen.length === 0) return [];
  const listed = new Set((await ask("locations", { graph }, signal, Infinity)).rows.map(({ location }) => location));
  return unseen.filter((key) => !listed.has(key));
}

function useUnknown(kind: Kind, keys: readonly string[]): Loaded<string[]> {
  const { graph } = useRoute();
  return useAsync([graph, kind, keys], (signal) => unknownOf(graph, kind, keys, signal));
}

function Warning({ kind, keys }: { kind: Kind; keys: string[] }): VNode {
  const route = useRoute();
  const similar = (match: string) => href("objects", { ...route.pick(["graph", "tz"]), match, like: "true" });
  return (
    <div class="state warning" role="alert">
      <strong>Not known</strong>
      {keys.map((key) => (
        <p key={key}>
          This graph has never seen the {kind} “{visible(key)}”.{" "}
          {kind === "object" && link(similar(key), "Look for keys like it")}
        </p>
      ))}
    </div>
  );
}

/** Warns of those of the keys that the graph does not know, whatever the time. */
export function UnknownKeys({ kind, keys }: { kind: Kind; keys: readonly string[] }): VNode | null {
  const { data = [] } = useUnknown(kind, keys);
  return data.length > 0 ? <Warning kind={kind} keys={data} /> : null;
}

/** For an empty answer: its children, which say that nothing was found, only if all the keys are known. */
export function IfKnown(props: { kind: Kind; keys: readonly string[]; children: ComponentChildren }): VNode {
  return (
    <Await for={useUnknown(props.kind, props.keys)} label="Looking up the keys">
      {(keys) => (keys.length > 0 ? <Warning kind={props.kind} keys={keys} /> : props.children)}
    </Await>
  );
}
