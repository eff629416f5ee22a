// The views of objects, places, clones and alerts, loading, and the frame around them.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { browser, cells, click, download, drawn, figure, open, page, pointAt } from "./browser";
import { scenario, scratch, see, server, setOption } from "./browser";
import { run, Server } from "./server";

const HEADER = "object,time,location";
const NASTY = '=<img src=x onerror="alert(1)">&\'#%\n\x1b[31m\u202e';
const NASTY_SHOWN = '=<img src=x onerror="alert(1)">&\'#%\\x0A\\x1B[31m\\u202E';
const NASTY_CSV = `"${NASTY.replaceAll('"', '""')}"`;

async function drop(name: string, text: string): Promise<void> {
  await page.evaluate(
    (file) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([file.text], file.name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    { name, text },
  );
}

scenario("an empty server invites a file, which is previewed and then loaded", async () => {
  await open("");
  await see("There are no sightings here yet");
  const rows = ["X;2024-05-01 10:00;2024-05-01 12:00;48,1;11,5", "Y;2024-05-01 10:05;2024-05-01 12:05;91;11,5"];
  await drop("cars.csv", `plate;in;out;lat;lon\n${rows.join("\n")}\n`);
  await see("“Time column”", ".error");
  await page.getByLabel("Time column").fill("in");
  await page.getByLabel("Time zone").fill("Europe/Berlin");
  await page.getByLabel("Into graph").fill("dropped");
  await page.getByLabel("Set bad rows aside").check();
  await click("Preview", "button");
  await see("2024-05-01T08:00:00Z", "tbody");
  assert.equal(server.past(["graph", "list", "--format", "json"]), "");

  await click("Load", "button");
  await see("Loaded into dropped");
  await see("accepted 1, rejected 1");
  assert.match(await download("Download the bad rows"), /^cars\.csv,3,/m);
  await click("See the objects");
  await figure("Sightings", "1");
});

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

scenario("a trace is on the map and the timeline, and a click on a place shows its visits", async () => {
  await open("#/object?key=AB-123");
  await figure("Sightings", "3");
  assert.equal(await download("Download CSV"), server.past(["trace", "AB-123"]));
  assert.equal(await download("Download GeoJSON"), server.past(["trace", "AB-123", "--format", "geojson"]));
  await page.getByLabel("Moment").fill("600");
  await see("08:00:00 · AB-123 at mall", "output");
  await drawn();
  await pointAt(page.locator(".cursor"));
  await see("mall", ".tip");
  await page.mouse.down();
  await page.mouse.up();
  await see("Visits to");
  assert.match(page.url(), /#\/place\?key=mall$/);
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

scenario("companions are laid over the trace, and their meetings listed", async () => {
  await open("#/object?key=AB-123");
  await click("Companions");
  await page.getByLabel("Overlay AB-923").check();
  await see("AB-923", ".timeline header");
  assert.equal(await page.locator(".lanes svg").count(), 2);
  assert.match(page.url(), /show=AB-923/);
  await click("3");
  await figure("Meetings", "3");
  assert.deepEqual(await cells(2), ["gate", "mall", "park"]);
  await click("Show both traces");
  assert(await page.getByLabel("Overlay AB-923").isChecked());
  await setOption("Within time", "1s");
  await see("No companions");
});

scenario("the list of clones leads to the impossible hop, and to the locations", async () => {
  await open("#/clones");
  await click("CLONE");
  await see("303 km in 30 min", ".hop");
  await see("B · 2024-05-02 08:30:00", ".map");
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
  await page.getByText("Options", { exact: true }).click();
  await page.getByLabel("By road").check();
  await click("Apply", "button");
  await see("8.8 km by road in 60 s", "tbody");
  await click("car");
  await see("The blue route is 8.8 km long.");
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

scenario("alerts arrive live, and go on after the server has been away", async () => {
  await open("#/alerts?location=park");
  await see("live", ".badge");
  await see("No alerts yet");
  server.load("default", [HEADER, "=NEW,2024-05-03T08:00:00Z,gate", "=NEW,2024-05-03T08:01:00Z,far"]);
  await see("303 km in 60 s", "tbody");
  assert.match(await download("Download CSV"), /^clone,'=NEW,2024-05-03T08:01:00Z,far,50.03,8.57,/m);
  await server.stop();
  await see("reconnecting", ".badge");
  await server.start();
  await see("live", ".badge");
  server.load("default", [HEADER, "LATER,2024-05-03T09:00:00Z,park"]);
  await see("LATER", "tbody");
  await click("303 km in 60 s");
  await see("which takes", ".hop");
});

scenario("the cluster's view shows the workers and the rate of a load", async () => {
  await click("Cluster");
  await figure("Workers up", "1 of 1");
  const edge = (_: unknown, i: number) =>
    `BUS,${1714521600 + i * 10},${48 + 0.2 * Math.sin(i / 900)},${11 + 0.3 * Math.cos(i / 1301)}`;
  server.load("long", ["object,time,lat,lon", ...Array.from({ length: 100_000 }, edge)]);
  await see(/^peak [1-9][\d,]{3,}$/);
});

scenario("a trace of 100,000 edges stays usable", async () => {
  const began = performance.now();
  await open("#/object?graph=long&key=BUS");
  await figure("Sightings", "100,000");
  await drawn();
  const shown = performance.now();
  await click("Next page", "button");
  await see("51–100 of 100,000");
  await page.getByLabel("Moment").fill("0");
  await see("2024-05-01 00:00:00 · BUS", "output");
  const used = performance.now();
  console.log(`drawn in ${Math.round(shown - began)} ms; paged and scrubbed in ${Math.round(used - shown)} ms`);
  assert(used - shown < 10_000);
  assert((await page.locator("main *").count()) < 1000);
});

scenario("without WebGL, all but the map works", async () => {
  const plain = await browser.newPage();
  await plain.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await plain.goto(`${server.url}#/object?key=AB-123`);
  await plain.getByText("This browser has no WebGL").waitFor();
  await plain.locator("output").getByText("AB-123 at park").waitFor();
  assert.equal(await plain.locator("tbody tr").count(), 3);
  await plain.close();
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
