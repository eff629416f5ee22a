// The base map from the server's PMTiles file.
import * as maplibre from "maplibre-gl";
import { FetchSource, PMTiles, Protocol, TileType } from "pmtiles";
import { headers } from "./api";
import { ABOVE_TILES, LAND } from "./map_style";
import type { LonLat } from "./scene";
import { tileLayers } from "./tile_layers";

interface Metadata {
  attribution?: string;
  vector_layers?: { id: string }[];
}

export interface TileArchive {
  /** The credit that the file asks for. */
  credit: string;
  covers: (at: LonLat) => boolean;
}

/** It is HTML, of which only the text is shown. */
const textOf = (html: string): string =>
  new DOMParser().parseFromString(html.replace(/<[^>]*>/g, ""), "text/html").documentElement.textContent;

/** Adds its layers to a map whose style has loaded. */
export async function addTileArchive(map: maplibre.Map, path: string): Promise<TileArchive> {
  const archive = new PMTiles(new FetchSource(path, new Headers(headers())));
  const { tileType, minZoom, minLon, minLat, maxLon, maxLat } = await archive.getHeader();
  const { attribution = "", vector_layers: layers = [] } = (await archive.getMetadata()) as Metadata;
  const about: TileArchive = {
    credit: textOf(attribution),
    covers: ([lon, lat]) => lon >= minLon && lon <= maxLon && lat >= minLat && lat <= maxLat,
  };
  const protocol = new Protocol();
  protocol.add(archive);
  maplibre.addProtocol("pmtiles", protocol.tile);
  const url = `pmtiles://${path}`;
  if (tileType !== TileType.Mvt) {
    map.addSource("tiles", { type: "raster", url, tileSize: 256 });
    map.addLayer({ id: "tiles", type: "raster", source: "tiles" }, ABOVE_TILES);
    return about;
  }
  if (layers.length === 0) throw new Error("its file lists no vector_layers");

  // The file's own water takes the place of the rough coast, which would put streets in the sea.
  const drawn = tileLayers(layers.map(({ id }) => id));
  if (drawn.some(({ id }) => /^tiles (water|ocean) areas$/.test(id))) {
    const ring = [minLon, maxLon, maxLon, minLon, minLon].map((lon, i) => [lon, i === 2 || i === 3 ? maxLat : minLat]);
    map.addSource("ground", { type: "geojson", data: { type: "Polygon", coordinates: [ring] } });
    drawn.unshift({ id: "ground", type: "fill", source: "ground", minzoom: minZoom, paint: { "fill-color": LAND } });
  }
  map.addSource("tiles", { type: "vector", url });
  for (const layer of drawn) map.addLayer(layer, ABOVE_TILES);
  return about;
}
