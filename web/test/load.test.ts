// Loading files, and undoing that.
import assert from "node:assert/strict";
import { utimesSync, writeFileSync } from "node:fs";
import { barriers, cells, click, download, drop, eventually, figure, inUrl, open, page } from "./browser";
import { scenario, scratch, see, server, withoutMap } from "./browser";
import { run, Server } from "./server";

withoutMap();

const CAMERAS = "location,lat,lon\ngate,48.1,11.5\nmall,48.2,11.6\n";
const READS = "object,time,location\nA,2024-05-01T08:00:00Z,gate\nA,2024-05-01T09:00:00Z,mall\n";

const exported = (graph: string) => server.past(["export", "--graph", graph]);

scenario("an empty server invites a file, whose preview follows the settings", async () => {
  await open("");
  await see("There are no sightings here yet");
  const rows = ["X;2024-05-01 10:00;2024-05-01 12:00;48,1;11,5", "Y;2024-05-01 10:05;2024-05-01 12:05;91;11,5"];
  await drop("cars.csv", `plate;in;out;lat;lon\n${rows.join("\n")}\n`);
  await see("“Time column”", ".error");
  await page.getByLabel("Time column", { exact: true }).fill("in");
  await see("“Set bad rows aside”", ".error");
  await page.getByLabel("Into graph").fill("dropped");
  await page.getByLabel("Set bad rows aside").check();
  await see("If this looks right");
  assert.deepEqual(await cells(2), ["2024-05-01 10:00:00 UTC"]);
  await page.getByLabel("The file's time zone").fill("Europe/Berlin");
  assert.equal(await page.getByText("If this looks right").count(), 0);
  await see("2024-05-01 08:00:00", "tbody");
  assert.equal(server.past(["graph", "list", "--format", "json"]), "");
  assert.deepEqual(await barriers(), []);
});

scenario("a load's result and bad rows outlast leaving and a reload, and the menu moves to its graph", async () => {
  server.load("default", ["object,time,lat,lon", "OLD,2024-01-01T08:00:00Z,1,1"]);
  await click("Load", "button");
  await see("Loaded 1 sighting into dropped");
  await page.getByLabel("Find an object").fill("*");
  await page.keyboard.press("Enter");
  await see("Objects that match");
  assert.deepEqual(await cells(1), ["X"]);
  await click("Load");
  await page.reload();
  await see("Loaded 1 sighting into dropped");
  await see("91", ".secondary tbody");
  assert.match(await download("Download all bad rows"), /^cars\.csv,3,/m);
  assert.deepEqual(await barriers(), []);
  await click("Objects");
  await figure("Sightings", "1");
  assert.equal(inUrl("graph"), "dropped");
});

scenario("reads before their cameras store nothing, and it says so and why", async () => {
  await open("#/load?into=town&skip-bad-rows=true");
  await drop("reads.csv", READS);
  await see("The graph has no position for “gate”");
  await click("Load", "button");
  await see("Nothing was stored", ".error");
  await see("catalogue", ".secondary tbody");
  assert.equal(await page.locator(".done").count(), 0);
});

scenario("a file of reads that follows one of cameras is read as sightings", async () => {
  await drop("cameras.csv", CAMERAS);
  await click("Read it as locations", "button");
  await click("Load", "button");
  await see("Loaded 2 locations into town");
  await drop("reads.csv", "object,time,location,lat,lon\nA,2024-05-01T08:00:00Z,gate,48.1,11.5\n");
  await see("read as sightings");
  await page.getByLabel("The file holds").selectOption("Locations");
  await see("This looks like a file of sightings");
  await click("Read it as sightings", "button");
  await click("Load", "button");
  await see("Loaded 1 sighting into town");
});

scenario("a file that is put aside for its cameras gets its settings back", async () => {
  const reads = "Kennzeichen,time,Kamera\nK,2024-05-01T08:00:00Z,gate\n";
  await open("#/load?into=german");
  await drop("export.csv", reads);
  await page.getByLabel("Object column", { exact: true }).fill("Kennzeichen");
  await page.getByLabel("Location column", { exact: true }).fill("Kamera");
  await see("The graph has no position for “gate”");
  await drop("cameras.csv", CAMERAS);
  await click("Read it as locations", "button");
  await click("Load", "button");
  await see("Loaded 2 locations into german");
  await drop("export.csv", reads);
  await see("read as sightings");
  await click("Load", "button");
  await see("Loaded 1 sighting into german");
  await open("#/load?graph=town");
});

scenario("an undo shows what goes, and leaves all that was there before", async () => {
  const before = exported("town");
  await drop("wrong.csv", `${READS}B,2024-05-01T08:00:00Z,gate\n`);
  await click("Load", "button");
  await see("1 of them had been stored before");
  await click("Undo this load");
  await page.reload();
  await see("2 sightings would go from town");
  assert.deepEqual(
    [await cells(1), await cells(3)],
    [
      ["B", "A"],
      ["gate", "mall"],
    ],
  );
  assert.deepEqual(await barriers(), []);
  assert.notEqual(exported("town"), before);
  await click("Erase 2 sightings", "button");
  await see("Undone: 2 sightings erased");
  assert.equal(exported("town"), before);
});

scenario("an undo warns of later loads, which may share its sightings", async () => {
  for (const name of ["first.csv", "second.csv"]) {
    await drop(name, READS);
    await click("Load", "button");
    await see(`From ${name}`);
  }
  await page.locator("li", { hasText: "first.csv" }).getByText("Undo this load").click();
  await see("load these again: second.csv");
});

scenario("a file that has changed on disk is said to have, and can be chosen again", async () => {
  const path = `${scratch}/fixed.csv`;
  writeFileSync(path, "object,time,lat,lon\nA,2024-05-01T08:00:00Z,1,1\nB,soon,1,1\n");
  utimesSync(path, 0, Date.now() / 1000 - 60); // Browsers go by this time, to the second.
  await open("#/load?into=fixed&skip-bad-rows=true");
  await page.locator("input[type=file]").setInputFiles(path);
  await see("If this looks right");
  writeFileSync(path, "object,time,lat,lon\nA,2024-05-01T08:00:00Z,1,1\nB,2024-05-01T08:00:00Z,1,1\n");
  await click("Load", "button");
  await see("fixed.csv has changed", ".error");
  await page.locator("input[type=file]").setInputFiles(path);
  await eventually(() => cells(1), ["A", "B"]);
  await click("Load", "button");
  await see("Loaded 2 sightings into fixed");
});

scenario("all bad rows can be downloaded, however many there are", async () => {
  const rows = Array.from({ length: 40_000 }, (_, i) => `car${i},2024-05-01T08:00:00Z,${i % 2 ? 91 : 48},11`);
  await drop("many.csv", `object,time,lat,lon\n${rows.join("\n")}\n`);
  await click("Load", "button");
  await see("Loaded 20,000 sightings");
  const text = await download("Download all bad rows");
  assert(text.length > 2 ** 20);
  assert.equal(text.match(/^many\.csv,/gm)?.length, 20_000);
});

scenario("a token that may not read the rows' time loads without an undo, and only an admin undoes", async () => {
  run(["certs", `${scratch}/tls`, "127.0.0.1"]);
  const files = { ca: "ca", cert: "127.0.0.1", key: "127.0.0.1-key" };
  const tls = Object.entries(files).flatMap(([flag, name]) => [`--tls-${flag}`, `${scratch}/tls/${name}.pem`]);
  const secure = new Server(["--data", `${scratch}/secure`], tls);
  await secure.start();
  try {
    await page.goto(`${secure.url}#/load?graph=cars`);
    const tokens = { feeder: [], patrol: ["--read", "cars", "--look-back", "30d"], desk: ["--read", "cars"] };
    for (const [name, rights] of Object.entries(tokens)) {
      await page.getByLabel("Token").fill(secure.past(["token", "create", name, "--write", "cars", ...rights]));
      await click("Sign in", "button");
      await drop(`${name}.csv`, `object,time,lat,lon\n${name},2024-05-01T08:00:00Z,1,1\n`);
      await click("Load", "button");
      await see("Loaded 1 sighting into cars");
      if (name === "desk") break;
      await see("This load cannot be undone");
      await click(`Sign out ${name}`, "button");
    }
    assert.equal(await page.getByText("patrol.csv").count(), 0);
    await click("Undo this load");
    await see("lacks the admin right");
    assert.match(secure.past(["stats", "--graph", "cars"]), /^3,3,/m);
  } finally {
    await secure.stop();
  }
});
