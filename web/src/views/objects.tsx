// The graph at a glance, and the objects whose keys match a pattern or look like a key.
import type { VNode } from "preact";
import { ask, type Edge, type Row } from "../api";
import { column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { bytes, count, visible } from "../format";
import { latestOf } from "../known";
import { MapLayer } from "../map_layer";
import { useRoute } from "../navigation";
import { Figures, Heading, link, Notice } from "../parts";
import { useAsync, useQuery } from "../query";
import type { Route } from "../route";
import { BLUE, positionOf } from "../scene";
import { Await, Empty } from "../states";
import { Table } from "../table";

type Stats = Row & Record<"edges" | "objects" | "locations" | "bytes", number>;
type Found = Row & { object: string };

const MOST_OBJECTS = 500;
const LIKE = field("objects", "like", { kind: "switch", label: "Look-alikes" });
const EDITS = field("objects", "edits", { label: "Most wrong characters" });

function Counts(): VNode {
  const figures = ({ edges, objects, locations, bytes: size }: Stats) => (
    <Figures
      of={{ Sightings: count(edges), Objects: count(objects), Locations: count(locations), "On disk": bytes(size) }}
    />
  );
  const stats = useQuery<Stats>("stats");
  // The list fails in the same way, and says so.
  return <>{!stats.error && <Await for={stats} label="Counting" children={({ rows }) => rows.map(figures)} />}</>;
}

function NoMatch({ match, like }: { match: string; like: boolean }): VNode {
  const route = useRoute();
  if (match === "") return <Empty title="No sightings">Widen the options, or load a file.</Empty>;
  if (like) return <Empty title="No object looks like it">Allow more wrong characters in the options.</Empty>;
  const wider = `*${match.replace(/^\*+|\*+$/g, "")}*`;
  return (
    <Empty title="No object matches">
      ? stands for one character and * for any number. Case counts.{" "}
      {wider !== match && link(route.asking({ match: wider }), `Try ${wider}`)}
    </Empty>
  );
}

function lastSeen(route: Route, edge: Edge) {
  const tip = `${visible(edge.object)}\nlast seen ${route.zone.time(edge.time)}`;
  return { at: positionOf(edge), color: BLUE, radius: 4.5, tip, href: route.object(edge.object) };
}

export function Objects(): VNode {
  const route = useRoute();
  const match = route.get("match");
  const like = match !== "" && route.get("like") === "true";
  const parameters = route.scoped("objects", like ? { like: match, edits: route.get("edits") } : { match });
  const loaded = useAsync(parameters, async (signal) => {
    const found = await ask<Found>("objects", { ...parameters, limit: `${MOST_OBJECTS + 1}` }, signal, MOST_OBJECTS);
    const keys = found.rows.map(({ object }) => object);
    const latest = await latestOf(keys, route.scoped("latest"), signal);
    return { found: { ...found, query: { ...found.query, parameters } }, latest };
  });
  const columns = [
    column(route, "object"),
    ...(like ? [column(route, "edits", "wrong characters")] : []),
    column(route, "edges", "sightings"),
    column(route, "first_time", "first seen"),
    column(route, "last_time", "last seen"),
  ];
  return (
    <>
      <Heading
        kind={match === "" ? "Graph" : like ? "Objects that look like" : "Objects that match"}
        title={match || route.graph}
      />
      {match === "" && <Counts />}
      {/^[^*?]+$/.test(match) && !like && (
        <Notice>Misread or half remembered? {link(route.asking({ like: "true" }), "Find look-alikes")}</Notice>
      )}
      {like && <Notice>Case, separators, 0 and O, 1 and I, 2 and Z, 5 and S, 8 and B count as the same.</Notice>}
      <Options command="objects" fields={match === "" ? [] : like ? [LIKE, EDITS] : [LIKE]} />
      <Await for={loaded} label="Looking for objects">
        {({ found, latest }) =>
          found.rows.length === 0 ? (
            <NoMatch match={match} like={like} />
          ) : (
            <>
              <MapLayer scene={() => ({ dots: latest.map((edge) => lastSeen(route, edge)) })} deps={[latest]} />
              <Notice>The map shows where each was last seen.</Notice>
              <Table name="objects" of={found} columns={columns} />
            </>
          )
        }
      </Await>
    </>
  );
}
