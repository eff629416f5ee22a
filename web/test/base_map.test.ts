// The base map from a PMTiles file, and the density of the data without one.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { click, drawn, open, page, painted, scenario, scratch, see, server } from "./browser";
import { rasterArchive, vectorArchive } from "./pmtiles";
import { run, Server } from "./server";

const [DENSITY, MAJOR_ROAD, PLACE_NAME] = ["#c7b38e", "#d6c7a1", "#1e293b"];
const BOUNDS: Parameters<typeof rasterArchive>[0] = [10.95, 47.97, 11.05, 48.03];
const FIX = ["object,time,lat,lon", "A,2024-05-01T08:00:00Z,48,11"];
const NOTHING_DRAWN = "#/scenes?map=48,11,14";

const feature = (properties: object, geometry: GeoJSON.Geometry): GeoJSON.Feature => ({
  type: "Feature",
  properties,
  geometry,
});
const STREET: GeoJSON.Geometry = { type: "LineString", coordinates: [10.95, 11.05].map((lon) => [lon, 47.998]) };
const TOWN: GeoJSON.Geometry = { type: "Point", coordinates: [11, 48.003] };

/** A town with one street, under the names that a schema has for their layers and kinds. */
function town(streets: string, places: string, kind: Record<string, string>): Buffer {
  const layers = {
    [streets]: [feature({ ...kind, name: "Long Street" }, STREET)],
    [places]: [feature({ kind: "city", name: "Großdorf am Müllerbach" }, TOWN)],
  };
  return vectorArchive(BOUNDS, layers, '<a href="https://example.org" style="color: red">&copy; Our surveyors</a>');
}

const PROTOMAPS = town("roads", "places", { kind: "major_road" });

/** The map's buttons and scale are as dark as a name. */
async function paintedByTiles(color: string): Promise<void> {
  await page.locator(".maplibregl-control-container").evaluate((controls) => controls.remove());
  await painted(color);
}

async function withTiles(bytes: Buffer, use: (tiled: Server) => Promise<void>, shared: string[] = []): Promise<void> {
  writeFileSync(`${scratch}/town.pmtiles`, bytes);
  const tiled = new Server(["--data", `${scratch}/tiled`, "--tiles", `${scratch}/town.pmtiles`], shared);
  try {
    await tiled.start();
    tiled.load("default", FIX);
    await use(tiled);
  } finally {
    await tiled.stop();
  }
}

scenario(
  "without tiles, a graph with no catalogue shows where its sightings are, in more detail from close by",
  async () => {
    const fix = (i: number) =>
      `${i % 50},2024-05-01T08:00:00Z,${48 + (i % 150) / 300},${11 + Math.floor(i / 150) / 200}`;
    server.load("default", [...FIX, ...Array.from({ length: 15_000 }, (_, i) => fix(i))]);
    await open("#/scenes");
    await see("Shading: all sightings", ".credit");
    await painted(DENSITY);
    const closeUp = page.waitForResponse(/density.*area=/);
    await open("#/scenes?map=48.2,11.2,13");
    assert.match(await (await closeUp).text(), /"edges":1,"cell_degrees":0.0000001,"share":1/);
  },
);

scenario("a file's streets and names are drawn for whoever has a token, with no other host", async () => {
  run(["certs", `${scratch}/tls`, "127.0.0.1"]);
  const files = { ca: "ca", cert: "127.0.0.1", key: "127.0.0.1-key" };
  const tls = Object.entries(files).flatMap(([flag, name]) => [`--tls-${flag}`, `${scratch}/tls/${name}.pem`]);
  const look = async (tiled: Server) => {
    assert.equal((await page.request.get(`${tiled.url}console/tiles.pmtiles`)).status(), 401);
    await page.goto(tiled.url + NOTHING_DRAWN);
    await page.getByLabel("Token").fill(tiled.past(["token", "create", "desk", "--read", "default"]));
    await click("Sign in", "button");
    await see("© Our surveyors", ".credit");
    await painted(MAJOR_ROAD);
    await paintedByTiles(PLACE_NAME);
    assert.doesNotMatch(await page.locator(".credit").innerText(), /Shading/);
  };
  await withTiles(PROTOMAPS, look, tls);
});

scenario("other schemas and pictures are drawn too, and the density beyond them", async () => {
  await page.setContent('<body bgcolor="#00c000">');
  const green = await page.screenshot({ clip: { x: 0, y: 0, width: 256, height: 256 } });
  for (const [bytes, color] of [
    [town("transportation", "place", { class: "primary" }), MAJOR_ROAD],
    [town("ways", "towns", {}), PLACE_NAME],
    [rasterArchive(BOUNDS, green), "#00c000"],
  ] as const) {
    await withTiles(bytes, async (tiled) => {
      tiled.load("default", [...FIX, "B,2024-05-01T08:00:00Z,50,8"]);
      await page.goto(tiled.url + NOTHING_DRAWN);
      await paintedByTiles(color);
      await see("Shading: all sightings beyond the base map", ".credit");
    });
  }
});

scenario("the file is served in ranges, and damage within it is said on the map", async () => {
  const bytes = Buffer.concat([PROTOMAPS, Buffer.alloc(600_000, "padding")]).fill(0, 140, 150);
  await withTiles(bytes, async ({ url }) => {
    const { length } = bytes;
    for (const [range, status, begin, end] of [
      ["bytes=3-9", 206, 3, 10],
      ["bytes=5-", 206, 5, length],
      ["bytes=-4", 206, length - 4, length],
      [`bytes=${length - 2}-${length + 9}`, 206, length - 2, length],
      [`bytes=${length}-`, 416, 0, 0],
      ["bytes=0-1,5-6", 200, 0, length],
    ] as const) {
      const response = await fetch(`${url}console/tiles.pmtiles`, { headers: { range } });
      const said = { 200: null, 206: `bytes ${begin}-${end - 1}/${length}`, 416: `bytes */${length}` }[status];
      assert.deepEqual([response.status, response.headers.get("content-range")], [status, said], range);
      assert(bytes.subarray(begin, end).equals(Buffer.from(await response.arrayBuffer())), range);
    }
    await page.goto(url + NOTHING_DRAWN);
    await see("The base map cannot be read", ".credit");
    await see("Shading: all sightings", ".credit");
    await drawn();
  });
});

scenario("a server does not start with a file that is no whole archive", async () => {
  const changed = (at: number, value: number) => Buffer.from(PROTOMAPS).fill(value, at, at + 1);
  for (const [bytes, words] of [
    [Buffer.alloc(0), "is empty"],
    [Buffer.from("lat,lon"), "not a PMTiles file"],
    [Buffer.from("SQLite format 3\0"), "`pmtiles convert`"],
    [PROTOMAPS.subarray(0, 50), "cut short"],
    [PROTOMAPS.subarray(0, -1), "cut short"],
    [changed(7, 4), "version 4"],
    [changed(98, 4), "compression is not gzip"],
    [changed(99, 0), "tiles are not MVT"],
  ] as const) {
    await assert.rejects(
      withTiles(bytes, () => Promise.resolve()),
      new RegExp(`--tiles: .*town.pmtiles.*${words}`),
    );
  }
  await assert.rejects(new Server(["--data", `${scratch}/tiled`, "--tiles", scratch]).start(), /there is no file/);
});
