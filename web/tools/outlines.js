// Natural Earth's land and borders, from the package world-atlas, as GeoJSON.
import { readFileSync } from "node:fs";
import { feature, mesh } from "topojson-client";

/**
 * Rounds to 100 m, and lets longitudes run on past 180°, where a jump would draw a band across the map.
 * @param {GeoJSON.Position[]} line
 * @returns {[number, number][]}
 */
function unwrapped(line) {
  let last = line[0]?.[0] ?? 0;
  return line.map(([lon = 0, lat = 0]) => {
    last = lon + 360 * Math.round((last - lon) / 360);
    return [Math.round(last * 1000) / 1000, Math.round(lat * 1000) / 1000];
  });
}

/**
 * The coast of Antarctica goes once around the globe, and is closed by way of the pole.
 * @param {GeoJSON.Position[]} ring
 * @returns {[number, number][]}
 */
function closed(ring) {
  const line = unwrapped(ring);
  const [first, last] = [line[0], line.at(-1)];
  return first && last && Math.abs(first[0] - last[0]) > 180 ? [...line, [last[0], -90], [first[0], -90], first] : line;
}

/** @returns {GeoJSON.FeatureCollection} */
export function outlines() {
  /** @type {unknown} */
  const parsed = JSON.parse(readFileSync("node_modules/world-atlas/countries-10m.json", "utf8"));
  /** @typedef {import("topojson-specification").GeometryCollection} Shapes */
  const world = /** @type {import("topojson-specification").Topology<{land: Shapes, countries: Shapes}>} */ (parsed);
  const polygons = feature(world, world.objects.land).features.flatMap(({ geometry }) =>
    geometry.type === "MultiPolygon" ? geometry.coordinates : [],
  );
  const borders = mesh(world, world.objects.countries, (a, b) => a !== b).coordinates.map(unwrapped);
  /** @type {GeoJSON.Geometry[]} */
  const shapes = polygons.map((rings) => ({ type: "Polygon", coordinates: rings.map(closed) }));
  shapes.push({ type: "MultiLineString", coordinates: borders });
  return {
    type: "FeatureCollection",
    features: shapes.map((geometry) => ({ type: "Feature", properties: {}, geometry })),
  };
}
