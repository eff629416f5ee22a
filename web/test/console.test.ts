// The views of objects, places and clones, and the frame around them.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import {
  cells,
  click,
  download,
  drawn,
  drop,
  eventually,
  figure,
  inUrl,
  open,
  page,
  painted,
  pointAt,
} from "./browser";
import { scenario, scratch, see, server, setOption } from "./browser";
import { run, Server } from "./server";

const HEADER = "object,time,location";
const NASTY = '=<img src=x onerror="alert(1)">&\'#%\n\x1b[31m\u202e';
const NASTY_SHOWN = '=<img src=x onerror="alert(1)">&\'#%\\x0A\\x1B[31m\\u202E';
const NASTY_CSV = `"${NASTY.replaceAll('"', '""')}"`;

scenario("a pattern finds objects, or offers a wider one", async () => {
  const cameras = ["gate,48.14,11.56", "mall,48.15,11.58", "park,48.16,11.6", "far,50.03,8.57"];
  server.load("default", ["location,lat,lon", ...cameras], "--locations");
  const trip = (object: string, second: string) =>
    ["gate", "mall", "park"].map((place, i) => `${object},2024-05-01T0${7 + i}:00:${second}Z,${place}`);
  const clone = ["CLONE,2024-05-02T08:00:00Z,gate", "CLONE,2024-05-02T08:30:00Z,far"];
  server.load("default", [HEADER, ...trip("AB-123", "00"), ...trip("AB-923", "20"), ...clone]);
  await open("#/objects");
  await figure("Objects", "3");
  await page.getByLabel("Find an object").fill("AB-?23");
  await page.keyboard.press("Enter");
  await see("Objects that match");
  assert.deepEqual(await cells(1), ["AB-123", "AB-923"]);
  await open("#/objects?match=LON");
  await see("No object matches");
  await click("Try *LON*");
  await see("CLONE", "tbody");
});

scenario("a misread key finds its look-alikes, and an object has a report", async () => {
  await open("#/objects?match=a8i23");
  await click("Find look-alikes");
  await see("Objects that look like");
  assert.deepEqual(
    [await cells(1), await cells(2)],
    [
      ["AB-123", "AB-923"],
      ["0", "1"],
    ],
  );
  await click("AB-123");
  assert.match(await download("Download a report"), /<html.*AB-123.*AB-923/s);
});

scenario("a mistyped key is said to be unknown, wherever it is given", async () => {
  const links = [
    "clones?ignore-location=gait",
    "clones?ignore-object=gait",
    "watch?object=gait",
    "watch?location=gait",
  ];
  for (const link of [...links, "meetings?key=AB-123&other=gait", "spread?key=gait", "place?key=gait"]) {
    await open("#/nowhere");
    await see("No such page");
    await open(`#/${link}`);
    await see("“gait”", ".state.warning");
    assert.equal(await page.getByText("They never met").count(), 0);
  }
  await open("#/meetings?key=AB-123&other=CLONE");
  await see("They never met");
});

scenario("a trace is on the map and the timeline, and a click on a place shows its visits", async () => {
  await open("#/object?key=AB-123");
  await figure("Sightings", "3");
  assert.equal(await download("Download CSV"), server.past(["trace", "AB-123"]));
  assert.equal(await download("Download GeoJSON"), server.past(["trace", "AB-123", "--format", "geojson"]));
  await page.getByLabel("Moment").fill("600");
  await see("08:00:00 UTC · AB-123 at mall", "output");
  await drawn();
  await pointAt(page.locator(".cursor"));
  await see("mall", ".tip");
  await page.mouse.down();
  await page.mouse.up();
  await see("Visits to");
  assert.equal(inUrl("key"), "mall");
  assert.deepEqual(await cells(2), ["AB-123", "AB-923"]);

  await page.goBack();
  await figure("Places", "3");
  await pointAt(page.locator(".lanes"), 0.3);
  await page.mouse.down();
  await pointAt(page.locator(".lanes"), 0.7);
  await page.mouse.up();
  await figure("Sightings", "1");
  await click("All time");
  await figure("Sightings", "3");
  await click("Play", "button");
  await see("AB-123 at gate", "output");
});

scenario("the catalogue lists places, and a position can be asked about", async () => {
  await click("Places");
  await see("far", "tbody");
  await page.getByLabel("Place", { exact: true }).fill("48.1401, 11.5601");
  await click("Show visits", "button");
  await figure("Objects", "3");
  await setOption("Radius", "5m");
  await see("No visits");
});

scenario(
  "two cameras at one position are both shown, and so are the places of a graph without a catalogue",
  async () => {
    const reads = ["north", "south"].map((camera, i) => `CAR,2024-05-01T08:0${i}:00Z,${camera},48,11`);
    server.load("bare", [`${HEADER},lat,lon`, ...reads]);
    await open("#/place?graph=bare");
    await see("This graph has no catalogue");
    assert.deepEqual(await cells(1), ["north", "south"]);
    await painted("#2563eb");
    await pointAt(page.locator(".map"));
    await see("north", ".tip");
    await see("south", ".tip");
    await page.mouse.down();
    await page.mouse.up();
    await page.locator(".choice").getByText("north").click();
    await see("north", "h1");
  },
);

scenario("a tip goes with its shape, and the map stays where the user has put it", async () => {
  await open("#/object?graph=bare&key=CAR");
  await figure("Sightings", "2");
  await drawn();
  await pointAt(page.locator(".map"));
  await see("north", ".tip");
  await open("#/clones?graph=bare");
  await page.locator(".tip").waitFor({ state: "detached" });

  await open("#/object?key=AB-123");
  await figure("Sightings", "3");
  const scale = () => page.locator(".maplibregl-ctrl-scale").textContent();
  const fitted = await scale();
  await click("Zoom out", "button");
  await page.waitForURL(/map=/);
  const moved = await scale();
  assert.notEqual(moved, fitted);
  await click("mall");
  await see("Visits to");
  await eventually(async () => (await scale()) === moved, false);
  await page.goBack();
  await figure("Places", "3");
  await eventually(scale, moved);
  await page.reload();
  await figure("Places", "3");
  await eventually(scale, moved);
});

scenario("companions are laid over the trace, and their meetings listed", async () => {
  await open("#/object?key=AB-123");
  await click("Companions");
  await page.getByLabel("Overlay AB-923").check();
  await see("AB-923", ".timeline .controls");
  assert.equal(await page.locator(".lanes svg").count(), 2);
  await eventually(() => inUrl("show"), "AB-923");
  await click("3");
  await figure("Meetings", "3");
  assert.deepEqual(await cells(2), ["gate", "mall", "park"]);
  await click("Show both traces");
  assert(await page.getByLabel("Overlay AB-923").isChecked());
  await setOption("Within time", "1s");
  await see("No companions");
  assert.equal(await page.locator(".lanes svg").count(), 1, "the overlay goes with its row");
});

scenario("the list of clones leads to the impossible hop, and to the locations", async () => {
  const back = [0, 1, 2, 3].flatMap((day) =>
    ["08:00:00Z,gate", "08:30:00Z,far"].map((rest) => `Z,2024-06-0${day + 1}T${rest}`),
  );
  server.load("default", [HEADER, ...back]);
  await open("#/clones");
  await see("Z", "tbody");
  assert.deepEqual(
    [await cells(1), await cells(2)],
    [
      ["Z", "CLONE"],
      ["strong", "weak"],
    ],
  );
  await click("CLONE");
  await see("303 km in 30 min", ".hop");
  await see("2024-05-02 08:30:00", ".hop");
  await see(/^B$/, ".map");
  await page.goBack();
  await click("By location");
  await see("wrong clock");
  assert.deepEqual((await cells(1)).sort(), ["far", "gate"]);
  await open("#/clones?speed=1000km/h");
  await see("No clones");
});

scenario("roads are the base map, and show the way round a river", async () => {
  // Two banks, 800 m apart, with a bridge at their eastern ends.
  const nodes = [0, 1, 2, 3, 4].flatMap((i) =>
    [0, 1].map((bank) => `<node id="${10 * bank + i + 1}" lat="${0.0072 * bank}" lon="${10 + 0.009 * i}"/>`),
  );
  const way = [1, 2, 3, 4, 5, 15, 14, 13, 12, 11].map((id) => `<nd ref="${id}"/>`);
  const roads = `${scratch}/river.osm`;
  const street = `<way id="1">${way.join("")}<tag k="highway" v="primary"/></way>`;
  writeFileSync(roads, `<osm version="0.6">${nodes.join("")}${street}</osm>`);
  server.past(["roads", "import", roads, "--graph", "river"]);
  server.load("river", ["object,time,lat,lon", "car,2024-01-01T08:00:00Z,0,10", "car,2024-01-01T08:01:00Z,0.0072,10"]);

  await open("#/clones?graph=river");
  await see("No clones");
  await click("Options", "button");
  await page.getByLabel("By road").check();
  await click("Apply", "button");
  await see("8.8 km by road in 60 s", "tbody");
  await click("car");
  await see("The blue route is 8.8 km long.");
  await click("Trace");
  await figure("Sightings", "2");
  await click("Impossible hops");
  await see("8.8 km by road in 60 s", ".hop");
  await page.locator('.map[data-streets="9"]').waitFor();
  await see("© OpenStreetMap contributors", ".credit");
  await drawn();
});

scenario("a view says when it is waiting, when it is empty, and what went wrong", async () => {
  let release: () => void = () => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/api/v1/trace*", (route) => held.then(() => route.continue()), { times: 1 });
  await open("#/object?key=nobody");
  await see("Reading the trace", ".loading");
  release();
  await see("never seen the object “nobody”");
  await open("#/object?key=AB-123&from=2030-01-01");
  await see("No sightings of this object");
  await open("#/clones?speed=fast");
  await see("'fast'", ".error");
  await open("#/clones?graph=absent");
  await see("Not found", ".error");
  await open("#/nowhere");
  await see("No such page");
});

scenario("a key with markup, a formula and escape codes stays text", async () => {
  const rows = ["08:00:00Z", "08:00:01Z"].map((time, i) => `${NASTY_CSV},2024-05-01T${time},${NASTY_CSV},${i},10`);
  server.load("nasty", [`${HEADER},lat,lon`, ...rows]);
  await open("#/objects?graph=nasty");
  await click(NASTY_SHOWN);
  await figure("Sightings", "2");
  await see(NASTY_SHOWN, "h1");
  await drawn();
  await pointAt(page.locator(".cursor"));
  await see(NASTY_SHOWN, ".tip");
  await click("Impossible hops");
  await click(NASTY_SHOWN);
  await see(NASTY_SHOWN, ".pin");
  assert.equal(await page.locator("main img").count(), 0);
  assert((await download("Download CSV")).includes(`\n"'=<img src=x onerror=""alert(1)"">`));
});

scenario("a trace of 100,000 edges stays usable", async () => {
  const edge = (_: unknown, i: number) =>
    `BUS,${1714521600 + i * 10},${48 + 0.2 * Math.sin(i / 900)},${11 + 0.3 * Math.cos(i / 1301)}`;
  server.load("long", ["object,time,lat,lon", ...Array.from({ length: 100_000 }, edge)]);
  const began = performance.now();
  await open("#/object?graph=long&key=BUS");
  await figure("Sightings", "100,000");
  await drawn();
  const shown = performance.now();
  await click("Next page", "button");
  await see("51–100 of 100,000");
  await page.getByLabel("Moment").fill("0");
  await see("2024-05-01 00:00:00 UTC · BUS", "output");
  const used = performance.now();
  console.log(`drawn in ${Math.round(shown - began)} ms; paged and scrubbed in ${Math.round(used - shown)} ms`);
  assert(used - shown < 10_000);
  assert((await page.locator("main *").count()) < 1000);
});

scenario("a server with TLS asks for a token, keeps to its rights, and shows its tiles", async () => {
  const tiles = createServer((_, response) => response.writeHead(204, { "Access-Control-Allow-Origin": "*" }).end());
  await once(tiles.listen(0, "127.0.0.1"), "listening");
  const tileAsked = once(tiles, "request");
  run(["certs", `${scratch}/tls`, "127.0.0.1"]);
  const files = { ca: "ca", cert: "127.0.0.1", key: "127.0.0.1-key" };
  const pattern = `http://127.0.0.1:${(tiles.address() as AddressInfo).port}/{z}/{x}/{y}.png`;
  const secure = new Server(
    ["--data", `${scratch}/secure`, "--tiles", pattern, "--tiles-credit", "<b>Our maps</b>"],
    Object.entries(files).flatMap(([flag, name]) => [`--tls-${flag}`, `${scratch}/tls/${name}.pem`]),
  );
  try {
    await secure.start();
    secure.load("cars", ["object,time,lat,lon", "AB-123,2024-05-01T08:00:00Z,48,11"]);
    const secret = secure.past(["token", "create", "desk", "--read", "cars"]);
    await page.goto(`${secure.url}#/object?key=AB-123`);
    await page.getByLabel("Token").fill("wrong");
    await click("Sign in", "button");
    await see("the token is unknown here");
    await page.getByLabel("Token").fill(secure.past(["token", "create", "stranger", "--read", "boats"]));
    await click("Sign in", "button");
    await see("This token can read no graph");
    await click("Sign out stranger", "button");
    await page.getByLabel("Token").fill(secret);
    await click("Sign in", "button");
    await figure("Sightings", "1");
    await see("<b>Our maps</b>", ".credit");
    await tileAsked;
    await click("Cluster");
    await see("lacks the monitor right");
    await drop("more.csv", "object,time,lat,lon\n");
    await see("lacks the write right");
    await click("Alerts");
    await see("live", ".badge");
    secure.past(["token", "revoke", "desk"]);
    await see("Sign in again");
    await click("Sign out desk", "button");
    await see("Sign in to PAST");
  } finally {
    tiles.close().closeAllConnections();
    await secure.stop();
  }
});
