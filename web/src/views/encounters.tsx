// Each unbroken time that two objects spent together: among all, of one object, or of one pair.
import type { VNode } from "preact";
import { ask, type Answer, type Row } from "../api";
import { column, columns } from "../columns";
import { field, fields } from "../fields";
import { Options } from "../form";
import { count, duration, visible } from "../format";
import { IfKnown } from "../known";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, Heading, link, Notice } from "../parts";
import { useAsync } from "../query";
import { BLUE, positionOf } from "../scene";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { ObjectHeading } from "./object";
import { TOGETHER_HEAD } from "./together";

type Encounter = Row & Record<"object" | "other" | "start", string> & Record<"lat" | "lon" | "seconds", number>;
type Found = Partial<Answer<Encounter>> & { rows: Encounter[] };

const MOST_ENCOUNTERS = 5000;

const NEARNESS = fields("encounters", "within-time", "within-distance");
const SHORTEST = field("encounters", "min-duration");
const FIELDS = [SHORTEST, ...NEARNESS, field("encounters", "max-gap", { label: "Longest gap" })];

function Listed({ found }: { found: Found }): VNode {
  const route = useRoute();
  const { rows, cut } = found;
  const nearness = Object.fromEntries(NEARNESS.map(({ name, hint }) => [name, route.get(name) || hint]));
  const meetings = ({ object, other }: Encounter) => route.to("meetings", { ...nearness, key: object, other });
  const dot = (row: Encounter) => ({
    at: positionOf(row),
    color: BLUE,
    radius: Math.min(12, 3 + Math.sqrt(row.seconds / 600)),
    tip: `${visible(row.object)} and ${visible(row.other)}\n${route.zone.time(row.start)} · ${duration(row.seconds)}`,
    href: meetings(row),
  });
  const lasting = column(route, "seconds", "lasted");
  const table = [
    ...columns(
      route,
      ...(route.get("key") === "" ? ["object"] : []),
      ...(route.get("other") === "" ? ["other"] : []),
      "start",
    ),
    { ...lasting, cell: (row: Encounter) => link(meetings(row), duration(row.seconds)) },
    column(route, "end"),
  ];
  const longest = rows.reduce((most, { seconds }) => Math.max(most, seconds), 0);
  return (
    <>
      <MapLayer scene={() => ({ dots: rows.map(dot) })} deps={[rows]} />
      {!cut && <Figures of={{ Encounters: count(rows.length), Longest: duration(longest) }} />}
      <Notice>The map shows where {cut ? "the rows of the table" : "each"} began.</Notice>
      <Table name="encounters" of={found} columns={table} />
    </>
  );
}

function NoEncounters({ keys }: { keys: string[] }): VNode {
  const route = useRoute();
  const shortest = route.get(SHORTEST.name) || SHORTEST.hint;
  return (
    <IfKnown kind="object" keys={keys}>
      <Empty title="No encounters under this rule">
        {/^0+[a-z]+$/.test(shortest) ? (
          "Widen the time or the distance in the options."
        ) : (
          <>
            None lasted {shortest} without a break. Cameras that are far apart see even a convoy only for moments.{" "}
            {link(route.asking({ [SHORTEST.name]: "0s" }), "Show shorter ones too")}
          </>
        )}
      </Empty>
    </IfKnown>
  );
}

export function Encounters(): VNode {
  const route = useRoute();
  const key = route.get("key");
  const other = key && route.get("other");
  const parameters = route.scoped("encounters", { ...route.pick(FIELDS), object: key });
  const loaded = useAsync([parameters, other], async (signal): Promise<Found> => {
    if (other === "") return ask<Encounter>("encounters", parameters, signal, MOST_ENCOUNTERS);
    const { rows, notes } = await ask<Encounter>("encounters", parameters, signal, Infinity);
    return { rows: rows.filter((row) => row.other === other), notes };
  });
  return (
    <>
      {other ? (
        <Heading kind="Spells together of" title={`${key} and ${other}`} />
      ) : key ? (
        <ObjectHeading />
      ) : (
        TOGETHER_HEAD
      )}
      {other && <p>{link(route.asking({}, "meetings"), "Show each meeting")}</p>}
      <Options command="encounters" fields={FIELDS} />
      <Await for={loaded} label="Looking for encounters">
        {(found) =>
          found.rows.length === 0 ? <NoEncounters keys={[key, other].filter(Boolean)} /> : <Listed found={found} />
        }
      </Await>
    </>
  );
}
