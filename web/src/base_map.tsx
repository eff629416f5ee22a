// What lies beneath every view: the operator's tiles, or else the density of the graph's sightings.
import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { ask, type Row } from "./api";
import { count } from "./format";
import type { MapView } from "./map";
import { isArchive } from "./map_style";
import { useRoute } from "./navigation";
import { pause, useAsync } from "./query";
import { positionOf, type LonLat } from "./scene";
import { useSession } from "./session";
import { polygonOf } from "./shapes";
import { addTileArchive } from "./tile_archive";

type Cell = Row & Record<"lat" | "lon" | "edges" | "cell_degrees" | "share", number>;

/** Of a larger graph the server reads a sample, so the time hardly grows with the graph. */
const SAMPLE = "2000000";
const SETTLING_MS = 250;
/** The width of the world at zoom 0. */
const WORLD_PIXELS = 512;
const WIDEST_CELL_PIXELS = 12;

const pixelsOf = (degrees: number, zoom = 0): number => (degrees / 360) * WORLD_PIXELS * 2 ** zoom;

function featuresOf(cells: Cell[]): GeoJSON.Feature[] {
  const most = cells.reduce((high, { edges }) => Math.max(high, edges), 2);
  return cells.map((cell) => ({
    type: "Feature",
    properties: {
      weight: Math.log(1 + cell.edges) / Math.log(1 + most),
      size: pixelsOf(cell.cell_degrees) / Math.sqrt(Math.cos((Math.min(85, Math.abs(cell.lat)) * Math.PI) / 180)),
    },
    geometry: { type: "Point", coordinates: positionOf(cell) },
  }));
}

/** What is in view, if the cells of the whole graph are too coarse for it. */
function useCloseUp({ map }: MapView, whole: Cell[]): string | undefined {
  const [area, setArea] = useState<string>();
  useEffect(() => {
    const follow = () => {
      const [[west, south], [east, north]] = map.getBounds().toArray();
      const coarse = pixelsOf(whole[0]?.cell_degrees ?? 0, map.getZoom()) > WIDEST_CELL_PIXELS && east - west < 180;
      const corners = [west, east, east, west].map((lon, i): LonLat => [lon, i < 2 ? south : north]);
      setArea(coarse ? JSON.stringify(polygonOf(corners)) : undefined);
    };
    follow();
    const following = map.on("moveend", follow);
    return () => following.unsubscribe();
  }, [whole]);
  return area;
}

/** Shades the cells that no tiles cover, and tells the map where the data is. If it fails, the view says why. */
function Density({ map, covered }: { map: MapView; covered?: (at: LonLat) => boolean }): VNode | null {
  const { graph } = useRoute();
  const { changes } = useSession();
  const cellsIn = async (area: string, signal: AbortSignal) =>
    (await ask<Cell>("density", { graph, sample: SAMPLE, area }, signal)).rows;
  const bare = (cells: Cell[] = []) => cells.filter((cell) => !covered?.(positionOf(cell)));
  const whole = useAsync([graph, changes], (signal) => cellsIn("", signal), { once: true });
  const area = useCloseUp(
    map,
    useMemo(() => bare(whole.data), [whole.data, covered]),
  );
  const lookCloser = async (signal: AbortSignal) =>
    (await pause(SETTLING_MS, signal)) ? { graph, cells: await cellsIn(area ?? "", signal) } : undefined;
  const closeUp = useAsync([graph, changes, area], lookCloser, { skip: area === undefined, keep: true, once: true });
  const found = closeUp.data?.graph === graph ? closeUp.data.cells : whole.data;
  const cells = useMemo(() => bare(found), [found, covered]);
  useEffect(() => map.setHome((whole.data ?? []).map(positionOf)), [whole.data]);
  useEffect(() => map.fill("density", featuresOf(cells)), [cells]);
  const share = cells[0]?.share;
  if (share === undefined) return null;
  const whose = share < 1 ? `the sightings of 1 in ${count(1 / share)} objects` : "all sightings";
  return <>{`Shading: ${whose}${covered ? " beyond the base map" : ""} · `}</>;
}

const EVERYWHERE = () => true;

/** It shows as the first of the map's credits. */
export function BaseMap({ map }: { map: MapView }): VNode {
  const { tiles, tiles_credit: givenCredit } = useSession().about;
  const archive = useAsync(tiles, () => map.ready.then(() => addTileArchive(map.map, tiles ?? "")), {
    skip: !isArchive(tiles),
    once: true,
  });
  const [damaged, setDamaged] = useState(false);
  useEffect(() => {
    const watching = map.map.on(
      "error",
      (event) => "sourceId" in event && event.sourceId === "tiles" && setDamaged(true),
    );
    return () => watching.unsubscribe();
  }, []);
  return (
    <>
      {archive.error && <b role="alert">The base map cannot be read: {archive.error.message} · </b>}
      {damaged && <b role="alert">Some tiles of the base map could not be read · </b>}
      <Density map={map} covered={tiles === null || archive.error ? undefined : (archive.data?.covers ?? EVERYWHERE)} />
      {givenCredit === null && archive.data?.credit && `${archive.data.credit} · `}
    </>
  );
}
