// The stored rules: listing, adding and dropping them.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ApiError, ask, type Parameters, type Row } from "../api";
import { column, type Column } from "../columns";
import { field, remainingFields } from "../fields";
import { Fold, Inputs, useDraft } from "../form";
import { visible } from "../format";
import { UnknownKeys } from "../known";
import { useRoute } from "../navigation";
import { Button, link, Notice } from "../parts";
import { useAction, useAsync } from "../query";
import { useSession } from "../session";
import { Await, Empty, Failure } from "../states";
import { Table } from "../table";
import { ALERTS_HEAD, JAM_FIELDS } from "./alerts";

type Rule = Row & { rule: string };

const MAIN = [
  field("rule/add", "name", { hint: "as in stolen" }),
  field("rule/add", "object", { label: "Only these objects" }),
  field("rule/add", "location", { label: "Sightings at" }),
  field("rule/add", "area", { label: "Entering or leaving", hint: "an area as GeoJSON" }),
  field("rule/add", "where"),
  field("rule/add", "clones", { label: "Report clones" }),
  field("rule/add", "jams", { label: "Report jams" }),
];
const MORE = [...remainingFields("rule/add", ...MAIN, ...JAM_FIELDS, "tz"), ...JAM_FIELDS];

function Adding({ onAdded }: { onAdded: () => void }): VNode {
  const route = useRoute();
  const draft = useDraft([...MAIN, ...MORE]);
  const [open, setOpen] = useState(MORE.some(({ name }) => route.get(name) !== ""));
  const [added, setAdded] = useState<{ row?: Row; given: Parameters }>();
  const add = useAction(async () => {
    setAdded(undefined);
    const given = draft.values();
    const { rows } = await ask("rule/add", { ...given, graph: route.graph, tz: route.zone.name });
    setAdded({ row: rows[0], given });
    onAdded();
  });
  const onSubmit = (event: Event) => {
    event.preventDefault();
    add.run();
  };
  return (
    <form class="stack" onSubmit={onSubmit}>
      <h2>A new rule</h2>
      <Notice>
        It applies to the sightings that arrive after it is added. With only objects, each sighting of theirs is an
        alert.
      </Notice>
      <Inputs fields={MAIN} draft={draft} />
      <Fold label="More options" open={open} onToggle={() => setOpen(!open)}>
        <Inputs fields={MORE} draft={draft} />
      </Fold>
      <button class="primary" aria-disabled={add.busy}>
        Add the rule
      </button>
      {add.error && (
        <Failure
          error={add.error}
          fields={[...MAIN, ...MORE, { ...field("rule/add", "object"), name: "objects", label: "Only these objects" }]}
        />
      )}
      {added && (
        <>
          <div class="state done" role="status">
            <strong>Added {visible(String(added.given.name))}</strong>
            <p>Its alerts come to the {link(route.to("inbox"), "inbox")}.</p>
            {added.row?.secret && (
              <p>
                The secret of its webhook is <code>{added.row.secret}</code>
              </p>
            )}
          </div>
          {(["object", "location"] as const).map((kind) => (
            <UnknownKeys kind={kind} keys={[added.given[kind] ?? [], added.given[`ignore-${kind}`] ?? []].flat()} />
          ))}
        </>
      )}
    </form>
  );
}

export function Rules(): VNode {
  const route = useRoute();
  const { graph } = route;
  const { changes, changed } = useSession();
  // The first rule creates the graph.
  const list = (signal: AbortSignal) =>
    ask<Rule>("rule/list", { graph }, signal).catch((error: unknown) => {
      if (error instanceof ApiError && error.failure.reason === "NO_SUCH_GRAPH") return { rows: [] };
      throw error;
    });
  const loaded = useAsync([graph, changes], list, { keep: true });
  const [doomed, setDoomed] = useState<string>();
  const drop = useAction(async (name: string) => {
    await ask("rule/drop", { graph, name });
    setDoomed(undefined);
    changed();
  });
  const dropping = ({ rule }: Rule) => [
    <Button
      class={rule === doomed ? "danger" : "quiet"}
      label={`${rule === doomed ? "Really drop" : "Drop"} ${visible(rule)}`}
      onClick={() => (rule === doomed ? drop.run(rule) : setDoomed(rule))}
    >
      {rule === doomed ? "Really drop" : "Drop"}
    </Button>,
    rule === doomed && <Button class="quiet" onClick={() => setDoomed(undefined)} children="Keep" />,
  ];
  const table: Column<Rule>[] = [
    { ...column(route, "rule"), cell: ({ rule }) => link(route.to("inbox", { rule }), rule) },
    ...["kinds", "objects", "locations", "where", "quiet_for", "webhook", "added"].map((name) => column(route, name)),
    { title: "problem", cell: ({ problem }) => <span class="long">{visible(String(problem ?? ""))}</span> },
    { title: "drop", cell: dropping },
  ];
  return (
    <>
      {ALERTS_HEAD}
      {drop.error && <Failure error={drop.error} />}
      <Await for={loaded} label="Reading the rules">
        {(found) =>
          found.rows.length === 0 ? (
            <Empty title="No rules yet">
              A rule raises alerts also while nobody is looking, and the inbox keeps them.
            </Empty>
          ) : (
            <Table name="rules" of={found} columns={table} rowKey={({ rule }) => rule} />
          )
        }
      </Await>
      <Adding onAdded={changed} />
    </>
  );
}
