// The pairs of objects that travel together, as a link chart and a table. An object expands to its companions.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { ask, fetchFile, type Answer, type Edge, type Parameters, type Row } from "../api";
import { columns, type Column } from "../columns";
import { save } from "../download";
import { field } from "../fields";
import { Options } from "../form";
import { count, plural, visible } from "../format";
import { UnknownKeys } from "../known";
import { LinkChart, type ChartLink } from "../link_chart";
import { MapLayer } from "../map_layer";
import { note, useRoute } from "../navigation";
import { Button, link, Notice } from "../parts";
import { useAction, useAsync, useQuery } from "../query";
import type { Route } from "../route";
import { BLUE, placesOf } from "../scene";
import { Await, Empty, Failure } from "../states";
import { Table } from "../table";
import { TOGETHER_HEAD } from "./together";

type Companion = Row & { object: string } & Record<"similarity" | "places" | "days", number>;
type Pair = Companion & { other: string };

const USUAL_PAIRS = 20;
const MOST_IN_CHART = 200;
const MOST_COMPANIONS = 10;
const MOST_MEETINGS = 20_000;

/** That of a report. The operation's own default is hours, within which strangers meet at every busy camera. */
const USUAL_TIME = field("report", "within-time").hint;
const NEARNESS = [field("convoys", "within-time", { hint: USUAL_TIME }), field("convoys", "within-distance")];
const MAIN = [...NEARNESS, field("convoys", "min-places")];
const RULE = [...MAIN, field("convoys", "min-days")];
const FOLDED = [
  field("convoys", "min-days"),
  field("convoys", "limit", { label: "Most pairs", hint: `${USUAL_PAIRS}` }),
];

/** With the defaults spelled out, since other operations have other ones. */
function ruleOf(route: Route, of = RULE): Record<string, string> {
  return Object.fromEntries(of.map(({ name, hint }) => [name, route.get(name) || hint]));
}

function inWords(rule: Record<string, string>): string {
  const days = rule["min-days"] === "1" ? "" : `, on ${rule["min-days"]} or more days`;
  const near = `within ${rule["within-distance"]} and ${rule["within-time"]} of each other`;
  return `${near} at ${rule["min-places"]} or more places${days}`;
}

const idOf = ({ object, other }: Pair): string => JSON.stringify([object, other].sort());

const toPair = (route: Route, view: string, { object, other }: Pair): string =>
  route.to(view, { ...ruleOf(route, NEARNESS), key: object, other });

/** Looks for the nearest looser rule that finds a pair, and offers it. */
function NoConvoys(): VNode {
  const route = useRoute();
  const rule = ruleOf(route);
  const fewer = ["3", "2", "1"].filter((places) => Number(places) < Number(rule["min-places"]));
  const steps: Record<string, string>[] = [
    ...(rule["min-days"] === "1" ? [] : [{ "min-days": "1" }]),
    ...fewer.map((places) => ({ "min-days": "1", "min-places": places })),
    ...(rule["within-time"] === USUAL_TIME ? [{ "within-time": field("convoys", "within-time").hint }] : []),
    { "min-days": "1", "min-places": "1", "within-distance": "1km", "within-time": "1d" },
  ];
  const scope = route.scoped("convoys", { ...rule, limit: "1" });
  const looser = useAsync(scope, async (signal) => {
    for (const step of steps) if ((await ask("convoys", { ...scope, ...step }, signal)).rows.length > 0) return step;
    return null;
  });
  const offer = (step: Record<string, string> | null) =>
    step ? (
      <p class="state trial">
        A looser rule finds some.{" "}
        {link(route.asking(step), `Show the pairs that were ${inWords({ ...rule, ...step })}`)}
      </p>
    ) : (
      <Notice>
        Nor were any two ever within 1 km and a day of each other. Widen the options, or load more sightings.
      </Notice>
    );
  return (
    <>
      <Empty title="No convoys under this rule">No two objects were {inWords(rule)}.</Empty>
      <Await for={looser} label="Trying looser rules" children={offer} />
    </>
  );
}

/** One pair in words, with its meetings on the map and the ways on. */
function PairCard({ pair }: { pair: Pair }): VNode {
  const route = useRoute();
  const { object, other, similarity, places, days } = pair;
  const nearness = ruleOf(route, NEARNESS);
  const met = useQuery<Edge>("similarity", { ...nearness, object, other, pairs: "true" }, { most: MOST_MEETINGS });
  const report = useAction(async (key: string) => {
    const parameters = route.scoped("report", { ...nearness, object: key });
    save(`report-${key}.html`, await fetchFile({ command: "report", parameters }));
  });
  return (
    <div class="pair">
      {met.data && (
        <MapLayer scene={() => ({ dots: placesOf(route, met.data?.rows ?? [], BLUE, "meeting") })} deps={[met.data]} />
      )}
      <p role="status">
        <b>{visible(object)}</b> and <b>{visible(other)}</b> had {plural(similarity, "meeting")} at{" "}
        {plural(places, "place")} on {plural(days, "day")}.{" "}
        {met.data?.cut && `The map shows the first ${count(MOST_MEETINGS)}.`}
      </p>
      {met.data?.rows[0]?.location.startsWith("geo:") && (
        <Notice>Each GPS position counts as a place, even if they stood still.</Notice>
      )}
      <div class="actions">
        {link(toPair(route, "meetings", pair), "Meetings")}
        {link(toPair(route, "encounters", pair), "Long spells together")}
        {link(route.to("companions", { ...ruleOf(route), key: object, show: other }), "Both traces")}
        {[object, other].map((key) => (
          <Button class="quiet" off={report.busy} onClick={() => report.run(key)}>
            Report on {visible(key)}
          </Button>
        ))}
      </div>
      {met.error && <Failure error={met.error} retry={met.retry} />}
      {report.error && <Failure error={report.error} />}
    </div>
  );
}

interface Expansion {
  key: string;
  found: Answer<Companion>;
}

function ExpansionNote({ of: { key, found } }: { of: Expansion }): VNode {
  const route = useRoute();
  const all = link(route.to("companions", { ...ruleOf(route), key }), "See more of them");
  return (
    <Notice>
      {visible(key)} has {found.cut && "more than "}
      {plural(found.rows.length, "companion")} under this rule
      {found.cut ? [`, of which the best are shown. `, all] : "."}
    </Notice>
  );
}

function Pairs({ best, more }: { best: Answer<Pair>; more: boolean }): VNode {
  const route = useRoute();
  const expanded = route.all("expand");
  const asked = route.scoped("similar", { ...ruleOf(route), limit: `${MOST_COMPANIONS + 1}` });
  const expand = async (key: string, signal: AbortSignal): Promise<Expansion> => {
    return { key, found: await ask<Companion>("similar", { ...asked, object: key }, signal, MOST_COMPANIONS) };
  };
  const loaded = useAsync([asked, expanded], (signal) => Promise.all(expanded.map((key) => expand(key, signal))), {
    keep: true,
  });
  const expansions = loaded.data?.filter(({ key }) => expanded.includes(key)) ?? [];
  const rows = useMemo(() => {
    const added = expansions.flatMap(({ key, found }) =>
      found.rows.map(({ object: other, similarity, places, days }) => ({
        object: key,
        other,
        similarity,
        places,
        days,
      })),
    );
    const distinct = new Map<string, Pair>();
    for (const pair of [...best.rows, ...added]) if (!distinct.has(idOf(pair))) distinct.set(idOf(pair), pair);
    return [...distinct.values()];
  }, [best, loaded.data, expansions.length]);

  const picked = rows.find((pair) => idOf(pair) === JSON.stringify(route.all("pair").sort())) ?? rows[0];
  const pick = ({ object, other }: Pair) => note({ pair: [object, other] });
  const toggle = (key: string) =>
    note({ expand: expanded.includes(key) ? expanded.filter((each) => each !== key) : [...expanded, key] });
  const charted = rows.filter((_, i) => i < MOST_IN_CHART || i >= best.rows.length);
  const strongest = Math.max(...charted.map(({ similarity }) => similarity));
  const linkOf = (pair: Pair): ChartLink => ({
    ends: [pair.object, pair.other],
    label: pair.similarity < 10_000 ? count(pair.similarity) : `${count(pair.similarity / 1000)}k`,
    title: `${visible(pair.object)} and ${visible(pair.other)}: ${plural(pair.similarity, "meeting")}`,
    weight: pair.similarity / strongest,
    picked: pair === picked,
    onClick: () => pick(pair),
  });
  const end = (title: "object" | "other"): Column<Pair> => ({
    title,
    value: (pair) => pair[title],
    cell: ({ [title]: key }) => (
      <span class="expandable">
        <button
          class="quiet"
          aria-label={`Expand ${visible(key)}`}
          aria-expanded={expanded.includes(key)}
          onClick={() => toggle(key)}
        />
        {link(route.to("object", { ...ruleOf(route, NEARNESS), key }), key)}
      </span>
    ),
  });
  const select = (pair: Pair) => (
    <input
      type="radio"
      name="pair"
      aria-label={`Select ${visible(pair.object)} and ${visible(pair.other)}`}
      checked={pair === picked}
      onChange={() => pick(pair)}
    />
  );
  const table: Column<Pair>[] = [
    { title: "select", cell: select },
    end("object"),
    end("other"),
    {
      title: "meetings",
      cell: (pair) => link(toPair(route, "meetings", pair), count(pair.similarity)),
      value: ({ similarity }) => similarity,
      numeric: true,
    },
    ...columns(route, "places", "days"),
  ];
  const listed = best.rows.length > 1 ? `${count(best.rows.length)} pairs` : "pair";
  const further = link(route.with({ limit: `${best.rows.length * 2}` }), "Show more pairs");
  return (
    <>
      {picked && <PairCard pair={picked} />}
      <Notice>
        {more ? `The best ${listed} of those` : "All pairs"} that were {inWords(ruleOf(route))}. Click an object to add
        its other companions, or a number to select its pair. {more && further}
      </Notice>
      <LinkChart links={charted.map(linkOf)} expanded={expanded} onToggle={toggle} />
      {charted.length < rows.length && (
        <Notice warning>The chart has only the first {count(MOST_IN_CHART)} pairs.</Notice>
      )}
      <div role="status" class="expansions">
        {loaded.waiting && expanded.length > 0 && <Notice>Looking for companions…</Notice>}
        {expansions.map((each) => (
          <ExpansionNote key={each.key} of={each} />
        ))}
      </div>
      {loaded.error && <Failure error={loaded.error} retry={loaded.retry} />}
      <UnknownKeys
        kind="object"
        keys={expansions.flatMap(({ key, found }) => (found.rows.length === 0 ? [key] : []))}
      />
      <Table name="convoys" of={rows.length > best.rows.length ? { rows } : best} columns={table} rowKey={idOf} />
    </>
  );
}

export function Convoys(): VNode {
  const route = useRoute();
  const limit = route.get("limit") || `${USUAL_PAIRS}`;
  const parameters: Parameters = route.scoped("convoys", { ...ruleOf(route), limit });
  const loaded = useAsync(parameters, async (signal) => {
    // One more tells whether there are more. The server refuses what is not a number.
    const most = /^0*[1-9]\d*$/.test(limit) ? Number(limit) : undefined;
    const found = await ask<Pair>("convoys", { ...parameters, limit: most ? `${most + 1}` : limit }, signal);
    const rows = found.rows.slice(0, most);
    return {
      best: { ...found, rows, query: { ...found.query, parameters } },
      more: found.cut || rows.length < found.rows.length,
    };
  });
  return (
    <>
      {TOGETHER_HEAD}
      <Options command="convoys" main={MAIN} fields={FOLDED} action="Find convoys" resets={["expand", "pair"]} />
      <Await for={loaded} label="Looking for convoys. On a large graph, a shorter “Within time” is faster">
        {(found) => (found.best.rows.length === 0 ? <NoConvoys /> : <Pairs {...found} />)}
      </Await>
    </>
  );
}
