// Speeds, jams, and alerts for jams.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { cells, click, download, drawn, eventually, figure, inUrl, open, page, painted, pointAt } from "./browser";
import { scenario, see, server, setOption } from "./browser";

const [SLOWEST, FASTEST, CONGESTED, FEEDER] = ["#a50f2d", "#1d64b8", "#dc2626", "#f59e0b"];

// Along the equator, 1,112 m apart. The middle of the map is between b and c.
const CAMERAS = ["location,lat,lon", "a,0,10", "b,0,10.01", "c,0,10.02", "<i>d,0,10.03"];

// Each link is 1 km long, so a minute is 60 km/h, and the density is flow times hours. 08:15 has no data.
const SERIES = [
  "from,to,time,travel_s,flow_per_h,length_m",
  ...[
    ["08:00", 60, 60, 60],
    ["08:05", 60, 900, 60],
    ["08:10", 90, 1200, 60],
    ["08:20", 60, 60, 800],
  ].flatMap(([clock, ...seconds]) =>
    ["a,b", "b,c", "c,<i>d"].map((ends, i) => `${ends},2024-01-01T${clock}:00Z,${seconds[i]},720,1000`),
  ),
];

const rows = async () => {
  await page.locator(".table:not(.secondary) tbody").waitFor();
  const lines = await page.locator(".table:not(.secondary) tbody tr").all();
  return Promise.all(lines.map(async (line) => (await line.locator("td").allTextContents()).join(" | ")));
};

scenario("without a series, the views say how to make one", async () => {
  server.load("default", CAMERAS, "--locations");
  await open("#/objects");
  await click("Traffic");
  await see("past traffic build --graph default", ".empty");
  await click("Jams");
  await see("Find jams");
  await see("This graph has no traffic yet");
  server.past(["traffic", "build"]);
  await click("Speeds");
  await see("The series has no links");
});

scenario("links have the colour of their speed in the interval that the slider picks", async () => {
  server.past(["traffic", "load", "-"], SERIES.join("\n"));
  await open("#/traffic?at=2024-01-01T08:02");
  await page.reload(); // The view is the same, and has not seen the load.
  await see("2024-01-01 08:00:00 UTC · 3 links", ".timeline");
  await figure("Median speed", "60 km/h");
  await see("Speed in km/h", ".legend");
  await painted(FASTEST);
  await painted(SLOWEST, false);

  await page.getByLabel("Moment").fill("2");
  await see("08:10:00 UTC · 3 links", ".timeline");
  assert.deepEqual(await rows(), [
    "b → c | 3.0 | 20 min | 720.0 | 240.0",
    "a → b | 40.0 | 90 s | 720.0 | 18.0",
    "c → <i>d | 60.0 | 60 s | 720.0 | 12.0",
  ]);
  await painted(SLOWEST);
  await pointAt(page.locator(".map"));
  await see("3 km/h · 20 min · 720 an hour", ".tip");
  const interval = ["--from", "2024-01-01T08:10", "--to", "2024-01-01T08:15"];
  assert.equal(await download("Download CSV"), server.past(["traffic", "links", ...interval]));

  await page.reload();
  await see("08:10:00 UTC · 3 links", ".timeline");
  await click("Later", "button");
  await see("No traffic in this interval");
  await painted(FASTEST, false);
  await click("All intervals", "button");
  await see("Means over all intervals");
  await eventually(() => inUrl("at"), null);
  assert.deepEqual(await cells(1), ["b → c", "c → <i>d", "a → b"]);
});

scenario("the intervals play to the end of the range", async () => {
  await open("#/traffic?from=2024-01-01T08:01&to=2024-01-01 08:15&where=ignored=1");
  await click("Play", "button");
  await page.waitForURL(/at=2024-01-01T08%3A10%3A00Z/);
  assert.equal(await page.getByLabel("Moment").getAttribute("max"), "1");
  assert(await page.getByLabel("Later").isDisabled());
  await setOption("Only links at", "a");
  await figure("Links", "1");
  await open("#/traffic?from=2025-01-01");
  await see("No links");
});

scenario("a slow answer does not overtake a later one, and a failed one is said to have failed", async () => {
  await open("#/traffic");
  await see("Means over all intervals");
  let release: () => void = () => undefined;
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/traffic/links*", (route) => held.then(() => route.continue()), { times: 1 });
  const slow = page.waitForRequest("**/traffic/links*");
  await page.getByLabel("Moment").fill("1");
  await slow;
  await page.getByLabel("Moment").fill("4");
  release();
  await see("08:20:00 UTC · 3 links", ".timeline");
  assert.equal((await cells(1))[0], "c → <i>d");
  await page.route("**/traffic/links*", (route) => route.abort(), { times: 1 });
  await page.getByLabel("Moment").fill("0");
  await see("No answer", ".error");
  await page.route("**/traffic/links*", (route) => route.abort(), { times: 1 });
  await click("Play", "button");
  await see("08:05:00 UTC · no answer", ".timeline");
  await see("Play", ".play");
  await click("Try again", "button");
  await see("08:05:00 UTC · 3 links", ".timeline");
});

scenario("jams are listed, and shown with their feeders at a density that can be changed", async () => {
  await click("Jams");
  await see("08:05:00 UTC · 1 jam, 1 congested link, 1 feeder", ".timeline");
  await open("#/jams");
  await see("At 2024-01-01 08:10:00");
  assert.deepEqual(await page.locator(".secondary td").allTextContents(), [
    ...["Jam 1", "2024-01-01 08:05:00 UTC", "10 min", "240.0"],
    ...["Jam 2", "2024-01-01 08:20:00 UTC", "5 min", "160.0"],
  ]);
  // The link's learned threshold is the least there is, 28.
  assert.deepEqual(await rows(), ["1 | congested | b → c | 240.0 | +63.6%", "1 | feeder | a → b | 18.0 | −63.6%"]);
  await painted(CONGESTED);
  await painted(FEEDER);
  const saved = page.waitForEvent("download");
  await page.getByLabel("Download CSV").last().click();
  const times = readFileSync(await (await saved).path(), "utf8").match(/^2024[^,]+/gm);
  assert.deepEqual(times, ["2024-01-01T08:10:00Z", "2024-01-01T08:10:00Z"]);

  await click("Later", "button");
  await see("At 2024-01-01 08:20:00");
  await page.getByLabel("Moment").fill("0");
  await see("No jam in this interval");
  await painted(CONGESTED, false);
  await click("Jam 2");
  await see("+39.6%", ".table");

  await page.getByLabel("Congested above").fill("200");
  await click("Find jams", "button");
  await see(/^1 jam$/);
  await click("Jam 1");
  await see("+12%", ".table");
  await open("#/jams?density=500");
  await see("Try a lower density");
  await open("#/jams?density=thick");
  await see("'thick'", ".error");
});

scenario("a series without flows says why it has no jams", async () => {
  server.load("flowless", CAMERAS, "--locations");
  server.past(["traffic", "load", "-", "--graph", "flowless"], "from,to,time,travel_s\na,b,2024-01-01T08:00:00Z,60");
  await open("#/jams?graph=flowless");
  await see("The series has no flows");
  await click("Speeds");
  assert.deepEqual(await rows(), ["a → b | 66.7 | 60 s |  | "]);
});

scenario("a jam raises an alert as it forms", async () => {
  await open("#/jams?density=3");
  await click("Watch for new jams");
  await see("live", ".badge");
  // One car in five minutes is 12 an hour, and it takes a third of an hour for 1.112 km.
  server.load("default", ["object,time,location", "car,2024-01-02T08:01:00Z,b", "car,2024-01-02T08:21:00Z,c"]);
  assert.deepEqual(await rows(), ["jam |  | b → c\nJam 1, light: 4/km, green +0.2% | 2024-01-02 08:00:00 UTC"]);
  await painted(CONGESTED);
  await drawn();
  await pointAt(page.locator(".map"));
  await see("4/km", ".tip");
});

scenario("of more links than the page takes, it has the slowest", async () => {
  const speedOf = (i: number) => 10 + ((i * 7919) % 20_500) / 100;
  const links = Array.from({ length: 20_500 }, (_, i) => `f${i % 200},t${Math.floor(i / 200)}`);
  const rows = links.map((ends, i) => `${ends},2024-01-01T08:00:00Z,${3600 / speedOf(i)},1000`);
  const keys = [...new Set(links.flatMap((link) => link.split(",")))];
  server.load("large", ["location,lat,lon", ...keys.map((key, i) => `${key},1,${10 + i / 100}`)], "--locations");
  server.past(["traffic", "load", "-", "--graph", "large"], ["from,to,time,travel_s,length_m", ...rows].join("\n"));
  await open("#/traffic?graph=large");
  await figure("Links", "20,500");
  const slowest = links.map((ends, i) => ({ ends, speed: speedOf(i) })).sort((a, b) => a.speed - b.speed);
  assert.deepEqual(
    await cells(1),
    slowest.slice(0, 50).map(({ ends }) => ends.replace(",", " → ")),
  );
  await click("Next page", "button");
  await see("only the slowest 20,000");
});
