// Writes small PMTiles files, as https://github.com/protomaps/PMTiles/blob/main/spec/v3/spec.md describes them.
import { gzipSync } from "node:zlib";
import { GeoJSONVT } from "@maplibre/geojson-vt";
import { fromGeojsonVt } from "@maplibre/vt-pbf";
import { Compression, TileType, zxyToTileId } from "pmtiles";

type Bounds = [west: number, south: number, east: number, north: number];

const HEADER_BYTES = 127;
const MAX_ZOOM = 13;

const varint = (value: number): number[] => (value < 128 ? [value] : [(value % 128) + 128, ...varint(value >>> 7)]);

function tileAt(z: number, lon: number, lat: number): [x: number, y: number] {
  const y = Math.asinh(Math.tan((lat * Math.PI) / 180)) / Math.PI;
  return [Math.floor(((lon + 180) / 360) * 2 ** z), Math.floor(((1 - y) / 2) * 2 ** z)];
}

function archive(type: TileType, bounds: Bounds, about: object, make: (z: number, x: number, y: number) => Uint8Array) {
  const tiles: { id: number; bytes: Buffer }[] = [];
  for (let z = 0; z <= MAX_ZOOM; z++) {
    const [[left, bottom], [right, top]] = [tileAt(z, bounds[0], bounds[1]), tileAt(z, bounds[2], bounds[3])];
    for (let x = left; x <= right; x++) {
      for (let y = top; y <= bottom; y++) tiles.push({ id: zxyToTileId(z, x, y), bytes: gzipSync(make(z, x, y)) });
    }
  }
  tiles.sort((a, b) => a.id - b.id);
  const directory = [
    tiles.length,
    ...tiles.map(({ id }, i) => id - (tiles[i - 1]?.id ?? 0)),
    ...tiles.map(() => 1),
    ...tiles.map(({ bytes }) => bytes.length),
    ...tiles.map((_, i) => (i === 0 ? 1 : 0)),
  ];
  const sections = [
    gzipSync(Buffer.from(directory.flatMap(varint))),
    gzipSync(JSON.stringify(about)),
    Buffer.alloc(0),
    Buffer.concat(tiles.map(({ bytes }) => bytes)),
  ];
  const header = Buffer.alloc(HEADER_BYTES);
  header.write("PMTiles\x03");
  let offset = HEADER_BYTES;
  for (const [i, { length }] of sections.entries()) {
    header.writeBigUInt64LE(BigInt(offset), 8 + 16 * i);
    header.writeBigUInt64LE(BigInt(length), 16 + 16 * i);
    offset += length;
  }
  header.set([1, Compression.Gzip, Compression.Gzip, type, 0, MAX_ZOOM], 96);
  for (const [i, degrees] of bounds.entries()) header.writeInt32LE(Math.round(degrees * 1e7), 102 + 4 * i);
  return Buffer.concat([header, ...sections]);
}

export function vectorArchive(bounds: Bounds, layers: Record<string, GeoJSON.Feature[]>, attribution: string): Buffer {
  const cut = Object.entries(layers).map(([id, features]) => ({
    id,
    index: new GeoJSONVT({ type: "FeatureCollection", features }, {}),
  }));
  const about = { attribution, vector_layers: cut.map(({ id }) => ({ id })) };
  return archive(TileType.Mvt, bounds, about, (z, x, y) => {
    const tile = cut.map(({ id, index }) => [id, index.getTile(z, x, y) ?? { features: [] }] as const);
    return fromGeojsonVt(Object.fromEntries(tile), { version: 2, extent: 4096 });
  });
}

/** All its tiles are this picture. */
export const rasterArchive = (bounds: Bounds, png: Buffer): Buffer => archive(TileType.Png, bounds, {}, () => png);
