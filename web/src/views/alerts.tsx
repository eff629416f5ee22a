// The inbox of the stored rules' alerts, and a watch that needs no rule.
import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ask, type Parameters } from "../api";
import { column, type Column } from "../columns";
import { POLL, useFeed, type Alert } from "../feed";
import { field } from "../fields";
import { Options } from "../form";
import { count, visible } from "../format";
import { endsOf, hopLink, idOf, IGNORE_OBJECTS, RULE, type Hop } from "../hops";
import { useMarks } from "../marks";
import { redirect, useRoute } from "../navigation";
import { Button, Heading, link, Notice, Tabs } from "../parts";
import { useAction, useAsync, useQuery } from "../query";
import type { Route } from "../route";
import { metresBetween } from "../scene";
import { Empty, Failure, Spinner } from "../states";
import { AlertList } from "./alert_list";

export const ALERTS_HEAD = (
  <>
    <Heading kind="Clones, jams and sightings" title="Alerts" />
    <Tabs views={{ inbox: "Inbox", watch: "Watch", rules: "Rules" }} />
  </>
);

const CLONE_FIELDS = [...RULE, IGNORE_OBJECTS];
export const JAM_FIELDS = [
  field("watch", "density", { label: "Density of jams" }),
  field("watch", "interval", { label: "Interval of jams" }),
  field("watch", "max-gap", { label: "Longest hop" }),
  field("watch", "max-speed", { label: "Fastest hop" }),
];
const FOLLOWED = [
  field("watch", "object", { label: "Objects to follow", keys: "object" }),
  field("watch", "location", { label: "Locations to follow", keys: "location" }),
];
const WATCH_FIELDS = [
  ...FOLLOWED,
  field("watch", "clones", { name: "no-clones", label: "Leave out clones", help: "" }),
  ...CLONE_FIELDS,
  field("watch", "jams", { label: "Report jams" }),
  ...JAM_FIELDS,
];
const INBOX_FIELDS = [
  field("alerts", "unseen", { label: "Only unseen" }),
  field("alerts", "rule", { hint: "any" }),
  field("alerts", "object", { name: "key", hint: "any", keys: "object" }),
];

/** A stored alert lacks its rule's options. If the usual ones would pass its hop, this gives some that do not. */
function ruleAgainst(hop: Hop): Parameters {
  const metres = 0.99 * metresBetween(...endsOf(hop));
  const below = (name: "speed" | "min-distance", value: number, unit: string) =>
    value < parseFloat(field("clones", name).hint) ? `${value.toPrecision(3)}${unit}` : "";
  return {
    speed: below("speed", (3.6 * metres) / hop.seconds, "km/h"),
    "min-distance": below("min-distance", metres, "m"),
  };
}

export function Inbox(): VNode {
  const route = useRoute();
  const parameters = route.scoped("alerts", { ...route.pick(["unseen", "rule"]), object: route.get("key") });
  const feed = useFeed(parameters, (after, begun) => ({
    command: "alerts",
    parameters: { ...parameters, after, ...(begun && { follow: "true", for: POLL }) },
  }));
  const rules = useQuery("rule/list").data?.rows;

  const { isSeen, mark } = useMarks(parameters, feed.rows);
  const [error, setError] = useState<Error>();
  const all = useAction((alerts: Alert[]) => mark(alerts, true).then(() => setError(undefined)));
  const seenColumn: Column<Alert> = {
    title: "seen",
    cell: (alert) => (
      <label class="switch">
        <input
          type="checkbox"
          aria-label={`Seen: ${alert.kind} ${visible(String(alert.object ?? alert.location ?? ""))}`}
          checked={isSeen(alert)}
          onChange={() => void mark([alert], !isSeen(alert)).then(() => setError(undefined), setError)}
        />
      </label>
    ),
  };
  const markAll = (rows: Alert[]) => {
    const unseen = rows.filter((alert) => !isSeen(alert));
    return (
      <Button class="quiet" off={all.busy || unseen.length === 0} onClick={() => all.run(unseen)}>
        {unseen.length === 0 ? "None unseen" : `Mark ${count(unseen.length)} as seen`}
      </Button>
    );
  };
  const evidence = (hop: Hop) =>
    route.to("evidence", { ...ruleAgainst(hop), from: "", to: "", key: hop.object, hop: idOf(hop) });
  const failure = error ?? all.error;
  return (
    <>
      {ALERTS_HEAD}
      <Options command="alerts" fields={INBOX_FIELDS} />
      {rules?.length === 0 && (
        <Notice warning>This graph has no rules, so no alert will come. {link(route.to("rules"), "Add a rule")}</Notice>
      )}
      {rules?.map(
        ({ rule, problem }) => problem && <Notice warning>{visible(`Rule ${rule} is held up: ${problem}`)}</Notice>,
      )}
      {failure && <Failure error={failure} />}
      <AlertList feed={feed} evidence={evidence} first={[seenColumn]} last={[column(route, "rule")]} controls={markAll}>
        <Empty title="No alerts">Those that the rules raise are kept here, whether or not this page is open.</Empty>
      </AlertList>
    </>
  );
}

function watched(route: Route): Parameters {
  const [clones, jams] = [route.get("no-clones") !== "true", route.get("jams") === "true"];
  const own = route.pick([...FOLLOWED, ...(clones ? CLONE_FIELDS : []), ...(jams ? JAM_FIELDS : [])]);
  const parameters = route.scoped("watch", { ...own, clones: String(clones), jams: String(jams) });
  // The zone matters only to some options, and must not otherwise make it another watch.
  const timed = ["from", "to", "hours", "weekdays"].some((name) => route.get(name) !== "");
  return timed ? parameters : { ...parameters, tz: "" };
}

export function Watch(): VNode {
  const route = useRoute();
  const parameters = watched(route);
  // The server keeps a watch's alerts for a while, so the cursor at which this tab began it brings them all back.
  const began = `watch ${JSON.stringify(parameters)}`;
  const feed = useFeed(
    parameters,
    (cursor) => ({
      command: "watch",
      parameters: { ...parameters, for: POLL, cursor: cursor || (sessionStorage.getItem(began) ?? "") },
    }),
    (rows) => {
      const start =
        rows.findLast(({ kind }) => kind === "missed") ?? (sessionStorage.getItem(began) ? undefined : rows[0]);
      if (start) sessionStorage.setItem(began, start.cursor);
    },
  );
  return (
    <>
      {ALERTS_HEAD}
      <Notice>
        Alerts since this tab began to watch. To keep them for good,{" "}
        {link(route.asking({ clones: parameters.clones ?? "" }, "rules"), "make it a rule")}.
      </Notice>
      <Options command="watch" fields={WATCH_FIELDS} />
      <AlertList feed={feed} evidence={(hop) => hopLink(route, hop)}>
        <Empty title="No alerts yet">They appear as sightings arrive.</Empty>
      </AlertList>
    </>
  );
}

/** Leads to the inbox if the graph has rules or alerts, and otherwise, or if the URL says what to watch, to a watch. */
export function Alerts(): VNode {
  const route = useRoute();
  const scope = { graph: route.graph };
  const choice = useAsync(scope, async (signal) => {
    if (WATCH_FIELDS.some(({ name }) => route.get(name) !== "")) return "watch";
    if ((await ask("rule/list", scope, signal)).rows.length > 0) return "inbox";
    return (await ask("alerts", { ...scope, limit: "1" }, signal)).rows.length > 0 ? "inbox" : "watch";
  });
  useEffect(() => {
    if (!choice.waiting) redirect(route.asking({ from: "", to: "" }, choice.data ?? "inbox"));
  }, [choice.waiting]);
  return <Spinner label="Reading the alerts" />;
}
