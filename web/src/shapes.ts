// Polygons: as people type their corners, as the API takes them, and as the map draws them.
import { beside, type LonLat, type Path } from "./scene";

const wrapped = (at: LonLat): LonLat => beside([0, 0], at);

/** To about a metre, which keeps URLs short. */
const rounded = ([lon, lat]: LonLat): LonLat => [Number(lon.toFixed(5)), Number(lat.toFixed(5))];

export const cornerText = (at: LonLat): string => rounded(wrapped(at)).toReversed().join(",");

/** Of "lat,lon; lat,lon". Nothing if any is not a position. */
export function parseCorners(text: string): LonLat[] | undefined {
  const parts = text.split(";").filter((part) => part.trim() !== "");
  const corners = parts.map((part): LonLat => {
    const [, lat, lon] = /^\s*([-+\d.]+)\s*[, ]\s*([-+\d.]+)\s*$/.exec(part) ?? [];
    return [Number(lon), Number(lat)];
  });
  return corners.every(([lon, lat]) => Math.abs(lon) <= 180 && Math.abs(lat) <= 90) ? corners : undefined;
}

export function polygonOf(corners: LonLat[]): GeoJSON.Polygon {
  return { type: "Polygon", coordinates: [[...corners, ...corners.slice(0, 1)].map((at) => rounded(wrapped(at)))] };
}

export function featureOf(corners: LonLat[], properties: Record<string, string>): GeoJSON.Feature {
  return { type: "Feature", properties, geometry: polygonOf(corners) };
}

function ringsOf(geometry: GeoJSON.GeoJSON | null): LonLat[][] {
  if (geometry?.type === "GeometryCollection") return geometry.geometries.flatMap(ringsOf);
  const rings =
    geometry?.type === "MultiPolygon"
      ? geometry.coordinates.flat()
      : geometry?.type === "Polygon"
        ? geometry.coordinates
        : [];
  return rings.map((ring) => ring.map(([lon, lat]): LonLat => [Number(lon), Number(lat)]));
}

/** The features of GeoJSON. Of any other text there are none, and the server says what is wrong with it. */
export function parseFeatures(text: string): GeoJSON.Feature[] {
  try {
    const all = JSON.parse(text) as GeoJSON.GeoJSON;
    const features: GeoJSON.Feature[] =
      all.type === "FeatureCollection"
        ? all.features
        : [all.type === "Feature" ? all : { type: "Feature", properties: {}, geometry: all }];
    const onGlobe = ([lon, lat]: LonLat) => Math.abs(lon) <= 180 && Math.abs(lat) <= 90;
    return features.every(({ geometry }) => ringsOf(geometry).flat().every(onGlobe)) ? features : [];
  } catch {
    return [];
  }
}

/** Each side goes the short way round, as it does for the server. */
export function lineThrough(corners: LonLat[]): LonLat[] {
  const line: LonLat[] = [];
  for (const corner of corners) line.push(beside(line.at(-1) ?? corner, corner));
  return line;
}

export function outlineOf({ geometry }: GeoJSON.Feature, color: string): Path {
  return { lines: ringsOf(geometry).map(lineThrough), color, width: 2, dashed: true };
}

/** The middle of its first ring's extent. */
export function middleOf({ geometry }: GeoJSON.Feature): LonLat | undefined {
  const ring = lineThrough(ringsOf(geometry)[0] ?? []);
  const middle = (axis: 0 | 1) =>
    (Math.min(...ring.map((at) => at[axis])) + Math.max(...ring.map((at) => at[axis]))) / 2;
  return ring.length > 0 ? [middle(0), middle(1)] : undefined;
}
