// The layers of the map: outlines, tiles or the density, the roads, the catalogue, and a view's scene.
import type { ExpressionSpecification, LayerSpecification, SourceSpecification, StyleSpecification } from "maplibre-gl";

export const SCENE_LAYERS = ["dots", "dashes", "links", "catalogue"];

/** The lowest of the layers that show the graph. */
export const ABOVE_TILES = "density";

export const LAND = "#f6f5f1";
const SEA = "#d5e3ee";
const LINK_OFFSET = 3;

/** A triangle that points along x, as a field of distances, which the map can colour. Two pixels make one. */
export function arrowImage(): { width: number; height: number; data: Uint8Array } {
  const side = 32;
  const data = new Uint8Array(side * side * 4);
  for (let i = 0; i < side * side; i++) {
    const [x, y] = [(i % side) + 0.5 - side / 2, Math.abs(Math.floor(i / side) + 0.5 - side / 2)];
    const inside = Math.min(x + 10, (12 - x - 2 * y) / Math.sqrt(5));
    data[4 * i + 3] = Math.max(0, Math.min(255, 192 + 24 * inside));
  }
  return { width: side, height: side, data };
}

/** The server names either its own PMTiles file, or the URLs of another server's tiles. */
export const isArchive = (tiles: string | null): boolean => tiles !== null && !tiles.includes("{z}");

export function styleWith(tiles: string | null): StyleSpecification {
  const blank = (): SourceSpecification => ({ type: "geojson", data: { type: "FeatureCollection", features: [] } });
  const sources: Record<string, SourceSpecification> = {
    outlines: { type: "geojson", data: new URL("console/outlines.json", location.href).href, maxzoom: 9 },
    streets: { ...blank(), tolerance: 0 } as SourceSpecification, // Or the short ones would be left out.
    density: blank(),
    catalogue: blank(),
    paths: blank(),
    links: { ...blank(), tolerance: 0 } as SourceSpecification,
    dots: blank(),
  };
  const base: LayerSpecification[] = [
    {
      id: "sea",
      type: "background",
      // The coast is right to about a kilometre, so it fades where that would put a street in the water.
      paint: { "background-color": ["interpolate", ["linear"], ["zoom"], 11.5, SEA, 14, LAND] },
    },
    {
      id: "land",
      type: "fill",
      source: "outlines",
      maxzoom: 14,
      filter: ["==", ["geometry-type"], "Polygon"],
      paint: { "fill-color": LAND },
    },
    {
      id: "borders",
      type: "line",
      source: "outlines",
      maxzoom: 14,
      filter: ["==", ["geometry-type"], "LineString"],
      paint: { "line-color": "#c5c8cf", "line-width": 0.8 },
    },
  ];
  if (tiles !== null && !isArchive(tiles)) {
    sources.tiles = { type: "raster", tiles: [tiles], tileSize: 256, maxzoom: 19 };
    base.push({ id: "tiles", type: "raster", source: "tiles" });
  }
  // A cell's `size` is its width in pixels at zoom 0.
  const radii = Array.from({ length: 23 }, (_, zoom): [number, ExpressionSpecification] => [
    zoom,
    ["min", 60, ["max", 7, ["*", ["get", "size"], 2 ** zoom]]],
  ]);
  const data: LayerSpecification[] = [
    {
      id: ABOVE_TILES,
      type: "circle",
      source: "density",
      paint: {
        "circle-color": "#c7b38e",
        "circle-blur": 0.7,
        "circle-opacity": ["+", 0.15, ["*", 0.65, ["get", "weight"]]],
        "circle-radius": ["interpolate", ["exponential", 2], ["zoom"], ...radii.flat()],
      },
    },
    {
      id: "streets",
      type: "line",
      source: "streets",
      paint: { "line-color": "#c3c7ce", "line-width": ["interpolate", ["linear"], ["zoom"], 10, 0.6, 16, 2.5] },
    },
    {
      id: "catalogue",
      type: "circle",
      source: "catalogue",
      paint: {
        "circle-color": "#a9b1bd",
        "circle-opacity": 0.6,
        "circle-radius": ["interpolate", ["linear"], ["zoom"], 9, ["get", "radius"], 15, 3.5],
      },
    },
    {
      id: "paths",
      type: "line",
      source: "paths",
      filter: ["!", ["get", "dashed"]],
      layout: { "line-join": "bevel" },
      paint: { "line-color": ["get", "color"], "line-width": ["get", "width"], "line-opacity": 0.45 },
    },
    {
      id: "dashes",
      type: "line",
      source: "paths",
      filter: ["get", "dashed"],
      paint: { "line-color": ["get", "color"], "line-width": ["get", "width"], "line-dasharray": [2.5, 1.5] },
    },
    {
      id: "links",
      type: "line",
      source: "links",
      layout: { "line-cap": "round" },
      paint: { "line-color": ["get", "color"], "line-width": ["get", "width"], "line-offset": LINK_OFFSET },
    },
    {
      id: "arrows",
      type: "symbol",
      source: "links",
      filter: ["get", "arrow"],
      layout: {
        "symbol-placement": "line-center",
        "icon-image": "arrow",
        "icon-offset": [0, LINK_OFFSET],
        "icon-allow-overlap": true,
        "icon-ignore-placement": true,
      },
      paint: { "icon-color": ["get", "color"] },
    },
    {
      id: "dots",
      type: "circle",
      source: "dots",
      paint: {
        "circle-color": ["get", "color"],
        "circle-radius": ["get", "radius"],
        "circle-opacity": 0.88,
        "circle-stroke-color": "#fff",
        "circle-stroke-width": ["min", 1.2, ["/", ["get", "radius"], 4]],
      },
    },
  ];
  return { version: 8, sources, layers: [...base, ...data] };
}
