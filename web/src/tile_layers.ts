// How vector tiles are drawn. It knows the schemas of Protomaps, OpenMapTiles and Shortbread by their layers' names.
import type { ExpressionSpecification as Expression, LayerSpecification } from "maplibre-gl";

type Draw = (layer: string) => LayerSpecification[];

const WATER = "#d5e3ee";
const GREEN = ["park", "forest", "wood", "grass", "grassland", "meadow", "garden", "cemetery", "nature_reserve"];
const MAJOR = ["highway", "major_road", "motorway", "trunk", "primary", "secondary"];
const NO_STREET = ["rail", "transit", "tram", "subway", "light_rail", "narrow_gauge", "ferry", "aerialway"];
const FOOTWAY = ["path", "footway", "steps", "cycleway", "track"];

const KIND: Expression = ["coalesce", ["get", "kind"], ["get", "pmap:kind"], ["get", "class"], ""];
const NAME: Expression = ["coalesce", ["get", "name"], ["get", "name:latin"], ""];

const isKind = (kinds: string[]): Expression => ["in", KIND, ["literal", kinds]];
const isA = (shape: string): Expression => ["==", ["geometry-type"], shape];
const from = (layer: string, part: string) => ({
  id: `tiles ${layer} ${part}`,
  source: "tiles",
  "source-layer": layer,
});

// The style names no file of glyphs, so MapLibre draws the letters with the browser's own fonts.
const TEXT = { "text-field": NAME, "text-font": ["sans-serif"] };
const INK = { "text-color": "#475569", "text-halo-color": "#fff", "text-halo-width": 1.4 };

function areas(color: string, filter: Expression = isA("Polygon")): Draw {
  return (layer) => [{ ...from(layer, "areas"), type: "fill", filter, paint: { "fill-color": color } }];
}

function lines(color: string): Draw {
  const filter = isA("LineString");
  return (layer) => [{ ...from(layer, "lines"), type: "line", filter, paint: { "line-color": color } }];
}

const streets: Draw = (layer) => {
  const by = (major: number, minor: number): Expression => {
    return ["case", isKind(MAJOR), major, isKind([...FOOTWAY, ...NO_STREET]), 0.6, minor];
  };
  return [
    {
      ...from(layer, "streets"),
      type: "line",
      filter: ["all", isA("LineString"), ["!", isKind(["ferry"])]],
      layout: { "line-cap": "round", "line-join": "round" },
      paint: {
        "line-color": ["case", isKind(MAJOR), "#d6c7a1", "#cdd0d6"],
        "line-width": ["interpolate", ["exponential", 1.5], ["zoom"], 7, by(0.7, 0.3), 13, by(2.5, 1), 18, by(14, 8)],
      },
    },
  ];
};

const streetNames: Draw = (layer) => [
  {
    ...from(layer, "street names"),
    type: "symbol",
    minzoom: 12,
    filter: ["all", isA("LineString"), ["!", isKind(NO_STREET)]],
    layout: { ...TEXT, "symbol-placement": "line", "text-size": 11 },
    paint: INK,
  },
];

const placeNames: Draw = (layer) => [
  {
    ...from(layer, "place names"),
    type: "symbol",
    filter: ["all", isA("Point"), ["<=", ["to-number", ["get", "min_zoom"]], ["+", ["zoom"], 1]]],
    layout: {
      ...TEXT,
      "text-size": ["case", isKind(["country", "capital", "state_capital", "city", "town", "locality"]), 14, 12],
      "symbol-sort-key": ["to-number", ["coalesce", ["get", "min_zoom"], ["get", "rank"], 0]],
    },
    paint: { ...INK, "text-color": "#1e293b" },
  },
];

/** From the bottom up. */
const PARTS: [layers: string[], draw: Draw][] = [
  [["landcover", "landuse", "land"], areas("#e3ecdc", ["all", isA("Polygon"), isKind(GREEN)])],
  [["water", "ocean", "water_polygons"], areas(WATER)],
  [["water", "waterway", "water_lines"], lines(WATER)],
  [["buildings", "building"], areas("#e8e5de")],
  [["boundaries", "boundary"], lines("#c9c3d6")],
  [["roads", "transportation", "streets"], streets],
  [["roads", "transportation_name", "street_labels"], streetNames],
  [["places", "place", "place_labels"], placeNames],
];

/** Tiles of any other schema are drawn plainly: every area and line in grey, and each `name`. */
export function tileLayers(names: string[]): LayerSpecification[] {
  const known = PARTS.some(([layers, draw]) => draw === streets && layers.some((layer) => names.includes(layer)));
  if (!known) return [areas("#e8e5de"), streets, streetNames, placeNames].flatMap((draw) => names.flatMap(draw));
  return PARTS.flatMap(([layers, draw]) => layers.filter((layer) => names.includes(layer)).flatMap(draw));
}
