// Who was at a location, or near a position.
import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { ask, type Answer, type Edge, type Location } from "../api";
import { columns, otherColumns } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, visible } from "../format";
import { IfKnown } from "../known";
import { MapLayer } from "../map_layer";
import { go, useRoute } from "../navigation";
import { Heading, Notice, Properties } from "../parts";
import { useAsync, useQuery } from "../query";
import { BLUE, MOST_LOCATIONS, placeName, placesOf, positionOf, ringOf, type LonLat, type Scene } from "../scene";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { Timeline } from "../timeline";
import { propertyColumns, Summary } from "./object";

const RADIUS = field("visits", "radius");
const MOST_DRAWN = 5000;
const MOST_READ = 100_000;

/** The circle that was asked about, which the server has accepted. */
function circle(near: string, radius: string): Scene {
  const [lat = NaN, lon = NaN] = near.split(",").map(Number);
  const [, size = "", unit = ""] = /^([\d.]+)\s*(m|km|mi)$/.exec(radius || RADIUS.hint) ?? [];
  const metres = parseFloat(size) * ({ km: 1000, mi: 1609.344 }[unit] ?? 1);
  return Number.isFinite(lat + lon + metres) ? { paths: [ringOf([lon, lat], metres)] } : {};
}

/** For a graph without a catalogue: the places that its edges name. */
function Uncatalogued(): VNode {
  const route = useRoute();
  const parameters = route.scoped("export");
  const loaded = useAsync(parameters, async (signal) => {
    const { rows: edges, cut } = await ask<Edge>("export", parameters, signal, MOST_READ);
    const places = new Map(edges.map(({ location, lat, lon }) => [location, { location, lat, lon }]));
    return { edges, cut, rows: [...places.values()].sort((a, b) => (a.location < b.location ? -1 : 1)) };
  });
  return (
    <Await for={loaded} label="Reading the sightings">
      {({ edges, cut, rows }) =>
        rows.length === 0 ? (
          <Empty title="No places">This graph has no catalogue, and no sightings in this time.</Empty>
        ) : (
          <>
            <MapLayer scene={() => ({ dots: placesOf(route, edges, BLUE) })} deps={[edges]} />
            <Notice warning={cut}>
              This graph has no catalogue. These are the places of {cut ? `only ${count(edges.length)} of ` : ""}its
              sightings.
            </Notice>
            <Table name="locations" of={{ rows }} columns={columns(route, "location", "lat", "lon")} />
          </>
        )
      }
    </Await>
  );
}

function Catalogue(): VNode {
  const route = useRoute();
  const [text, setText] = useState("");
  const onSubmit = (event: Event) => {
    event.preventDefault();
    go(route.place(text.trim().replace(/^(-?[\d.]+), *(-?[\d.]+)$/, "geo:$1,$2")));
  };
  const dot = (row: Location) => ({
    at: positionOf(row),
    color: BLUE,
    radius: 3.5,
    tip: visible(typeof row.name === "string" ? `${row.location} · ${row.name}` : row.location),
    href: route.place(row.location),
  });
  const show = (found: Answer<Location>) => {
    const { rows } = found;
    if (rows.length === 0) return [<Options command="export" />, <Uncatalogued />];
    const unused = rows.every(({ since }) => since === null) ? ["since"] : [];
    const others = otherColumns(rows[0], ["location", "lat", "lon", ...unused]);
    // The backdrop is enough where there are very many.
    return (
      <>
        <MapLayer
          scene={() => ({ dots: rows.map(dot) })}
          deps={[rows]}
          fit={rows.length > MOST_DRAWN ? "only" : true}
        />
        <Notice>Click a location or any point of the map for its visits.</Notice>
        <Table
          name="locations"
          of={found}
          columns={[...columns(route, "location"), ...others, ...columns(route, "lat", "lon")]}
        />
      </>
    );
  };
  return (
    <>
      <Heading kind="Who was there?" title="Places" />
      <form class="line" onSubmit={onSubmit}>
        <input
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
          placeholder="A location's key, or 48.8584,2.2945"
          aria-label="Place"
          required
        />
        <button class="primary">Show visits</button>
      </form>
      <Await for={useQuery<Location>("locations", {}, { most: MOST_LOCATIONS })} label="Reading the catalogue">
        {show}
      </Await>
    </>
  );
}

function Visits(): VNode {
  const route = useRoute();
  const [key, near] = [route.get("key"), route.get("near")];
  const loaded = useQuery<Edge>("visits", { ...(key ? { location: key } : route.pick(["near", RADIUS])), with: "all" });
  const ring = circle(near, route.get("radius"));
  const show = (found: Answer<Edge>) => {
    const edges = found.rows;
    const [first] = edges;
    if (!first) {
      return (
        <IfKnown kind="location" keys={key ? [key] : []}>
          <MapLayer scene={() => ring} deps={[]} />
          <Empty title="No visits">Nothing was seen here. Widen the options, or click elsewhere.</Empty>
        </IfKnown>
      );
    }
    const pins = key ? [{ at: positionOf(first), text: placeName(first), color: BLUE }] : [];
    const table = [
      ...columns(route, "time", "object", ...(key ? [] : ["location"])),
      ...propertyColumns(first, key ? "location." : undefined),
    ];
    return (
      <>
        <MapLayer scene={() => ({ ...ring, dots: placesOf(route, edges, BLUE), pins })} deps={[edges]} />
        <Summary of={found} kind="object" />
        {key && <Properties of={first} prefix="location." />}
        <Timeline series={[{ name: key, color: BLUE, edges }]} />
        <Table name="visits" of={found} columns={table} />
      </>
    );
  };
  return (
    <>
      <Heading kind={key ? "Visits to" : "Visits near"} title={key || near} />
      <Options command="visits" fields={key ? [] : [RADIUS]} />
      <Await for={loaded} label="Looking for visits" children={show} />
    </>
  );
}

export function Place(): VNode {
  const route = useRoute();
  const onPick = ([lon, lat]: LonLat) =>
    route.to("place", { ...route.pick([RADIUS, "map"]), near: `${lat.toFixed(5)},${lon.toFixed(5)}` });
  return (
    <>
      <MapLayer scene={() => ({})} deps={[]} fit={false} onPick={onPick} />
      {route.get("key") + route.get("near") === "" ? <Catalogue /> : <Visits />}
    </>
  );
}
