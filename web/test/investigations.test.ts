// The views of convoys, encounters, rings, scenes, journeys and forecasts, and drawing on the map.
import assert from "node:assert/strict";
import { cells, click, download, drawn, eventually, figure, focused, inUrl, open, page, painted } from "./browser";
import { scenario, see, server, setOption, settled } from "./browser";

const HEADER = "object,time,location";
const NASTY = "=<b>C</b>&#";
const BLUE = "#2563eb";

const at = (minute: number) => new Date(Date.UTC(2024, 4, 1, 8, minute)).toISOString();

/** It passes the cameras from `first` to `last`, one every four minutes. */
const drive = (key: string, minute: number, first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, i) => `${key},${at(minute + 4 * i)},c${first + i}`);

async function press(name: string, role: "link" | "button" = "button"): Promise<void> {
  await page.getByRole(role, { name, exact: true }).first().press("Enter");
}

/** Centres the map on camera c2, so that c1 is 117 px to the left of the middle and c3 as far to the right. */
const ON_C2 = "map=48,11.02,13";

async function clickMap(right: number, down: number): Promise<void> {
  await drawn();
  const box = await page.locator(".map").boundingBox();
  assert(box);
  const before = inUrl("corners");
  await page.mouse.click(box.x + box.width / 2 + right, box.y + box.height / 2 + down);
  await eventually(() => inUrl("corners") !== before, true);
}

scenario("a newcomer finds a convoy and a report, though the usual rule finds none", async () => {
  const rows = ["X", "Y"].flatMap((key) => [1, 2].map((i) => `${key},${at(i)},48.${i},11`));
  server.load("few", ["object,time,lat,lon", ...rows]);
  await open("");
  await click("Convoys");
  await see("No two objects were within 100m and 5m of each other at 4 or more places");
  await click("Show the pairs that were within 100m and 5m of each other at 2 or more places");
  await see("X and Y had 2 meetings at 2 places on 1 day");
  await painted(BLUE);
  assert.match(await download("Report on X"), /<h1>.*X.*Companions.*>Y</s);
});

scenario("those who pass the same places hours apart are no convoy, until the user asks for that", async () => {
  const rows = [1, 2, 3, 4].flatMap((i) => [`X,${at(10 * i)},48.${i},11`, `Y,${at(10 * i + 180)},48.${i},11`]);
  server.load("hours", ["object,time,lat,lon", ...rows]);
  await open("#/convoys?graph=hours");
  await see("No convoys under this rule");
  await click("Show the pairs that were within 100m and 7h of each other at 4 or more places");
  await see("X and Y had 4 meetings");
});

scenario("convoys say what they leave out, and expand by pointer and by keyboard", async () => {
  server.load("default", ["location,lat,lon", ...[0, 1, 2, 3, 4, 5].map((i) => `c${i},48,11.0${i}`)], "--locations");
  const night = 12 * 60;
  const drives = [drive("A", 0, 0, 5), drive("B", 0, 0, 5), drive("B", night, 0, 3), drive(NASTY, night, 0, 3)];
  server.load("default", [HEADER, ...drives.flat(), `A,${at(60)},c5`, `D,${at(3 * night)},c5`]);
  await open("#/convoys?limit=1&within-time=1m");
  await see("The best pair of those");
  assert.equal(await download("Download CSV"), "object,other,similarity,places,days\nA,B,6,6,1\n");

  await page.locator(".link-chart").getByText("B", { exact: true }).click();
  await see("B has 2 companions under this rule");
  assert.deepEqual(await cells(3), ["B", NASTY]);
  assert.equal((await download("Download CSV")).split("\n")[2], `B,'${NASTY},4,4,1`);
  await page.getByRole("radio").first().press("ArrowDown");
  await see(`B and ${NASTY} had 4 meetings`);

  await click("Meetings");
  await figure("Meetings", "4");
  await page.goBack();
  await see(`B and ${NASTY} had 4 meetings`);
  await press("Expand B");
  await eventually(() => page.locator(".link-chart .node").allTextContents(), ["A", "B"]);
  assert.equal(await focused(), "Expand B");
  await press("Show more pairs", "link");
  await see("All pairs that were within 100m and 1m");
});

scenario("a pair's encounters are its own, in the chosen zone, and a mistyped key is not known", async () => {
  await open("#/convoys?within-time=1m&tz=Asia/Tokyo");
  await click("Long spells together");
  await figure("Longest", "20 min");
  assert.deepEqual(await cells(1), ["2024-05-01 17:00:00 UTC+9"]);
  await open("#/encounters?key=B");
  await figure("Encounters", "2");
  await open("#/encounters?key=B&other=A");
  await figure("Encounters", "1");
  assert.equal((await download("Download JSON")).trim().split("\n").length, 1);
  for (const view of ["encounters?key=A&other=Q", "stops?key=Q", "trips?key=Q", "convoys?expand=Q"]) {
    await open(`#/${view}`);
    await settled();
    await see("has never seen the object “Q”");
  }
});

scenario("rings list their objects, and rank has the most central first", async () => {
  await open("#/rings");
  await figure("Largest", "4");
  await page.getByLabel("Joined by").selectOption("companions");
  await click("Find rings", "button");
  await figure("Largest", "3");
  assert.deepEqual(await cells(1), [NASTY, "A", "B"]);
  await click("Rank");
  await see("by PageRank");
  assert.equal((await cells(1))[0], "B");
});

scenario("scenes are clicked or typed, keep their moment in any zone, and can be removed", async () => {
  await open(`#/scenes?tz=Europe/Berlin&${ON_C2}`);
  await clickMap(0, 0); // On a camera, whose link must not take the click.
  await page.getByLabel("Begins").fill("yesterday");
  await click("Add the scene", "button");
  await see("“yesterday” is not a time");
  await page.getByLabel("Begins").fill("2024-05-01 10:00");
  await page.getByLabel("Ends").fill("2024-05-01 11:00");
  await click("Add the scene", "button");
  await see("2 objects were at the scene");
  assert.match(inUrl("scene") ?? "", /,200,2024-05-01T08:00:00Z,2024-05-01T09:00:00Z$/);

  await page.getByLabel("Shape").selectOption("polygon");
  await page.getByLabel("Corners").fill("47.99,11.005; 47.99,11.015; 48.01,11.01");
  await page.getByLabel("Begins").fill("2024-05-01 21:00");
  await page.getByLabel("Ends").fill("");
  await page.keyboard.press("Enter");
  await see("1 object was at each of the 2 scenes");
  await page.reload();
  await see("from 2024-05-01 21:00:00 UTC+2", ".scenes");
  await click("Show those at 1 or more");
  await see("3 objects were at 1 or more of the 2 scenes");

  await page.getByLabel("Shape").selectOption("location");
  await page.getByLabel("Location's key").fill("c9");
  await page.keyboard.press("Enter");
  await see("has never seen the location “c9”");
  await press("Remove scene 3");
  await see("1 object was at each of the 2 scenes");
  assert.equal(await focused(), "Scenes");
});

scenario("an area that is drawn narrows this view and the next", async () => {
  await open(`#/objects?${ON_C2}`);
  await figure("Sightings", "22");
  await click("Draw an area", "button");
  await clickMap(-170, 60);
  await clickMap(60, 60);
  await click("Use this area", "button");
  await see("Give at least three corners");
  await clickMap(-50, -120);
  await clickMap(200, -200);
  await click("Undo a corner", "button");
  await click("Use this area", "button");
  await figure("Sightings", "8");
  assert.equal(await focused(), "Draw an area");
  await click("Journeys");
  await figure("Trips", "4");
  assert.deepEqual([await cells(1), await cells(2)], [["c1"], ["c2"]]);
  await click("Remove Area");
  await figure("Flows", "2");
});

scenario("stops and trips lead to their part of the trace, and flows are counted between zones", async () => {
  await open("#/object?key=A");
  await click("Stops");
  await click("40 min");
  await figure("Sightings", "2");
  await open("#/trips?key=A");
  await click("20 min");
  await figure("Sightings", "6");

  // The largest flow is the last by its keys, and its locations are in no catalogue.
  const ride = (key: number, from: string, lat: number) => [
    `${key},${at(0)},${from},${lat},11`,
    `${key},${at(5)},z,48,11.1`,
  ];
  server.load("rides", [`${HEADER},lat,lon`, ...ride(1, "a", 48.1), ...ride(2, "b", 48.2), ...ride(3, "b", 48.2)]);
  await open("#/flows?graph=rides");
  await figure("Trips", "3");
  assert.deepEqual(await cells(1), ["b", "a"]);
  await painted(BLUE);
  for (const [button, corners] of [
    ["Draw zones to count between", "48.05,10.9; 48.05,11.1; 48.4,11"],
    ["Draw another zone", "47.9,11; 47.9,11.2; 48.04,11.1"],
  ] as const) {
    await press(button);
    await page.keyboard.insertText(corners);
    await page.keyboard.press("Enter");
  }
  await figure("Flows", "1");
  assert.equal(await download("Download CSV"), "from,to,trips,median_s\nZone 1,Zone 2,3,300\n");
});

scenario("a forecast stands beside what happened, and beyond the series beside nothing", async () => {
  // c1 keeps its speed, and c2 slows down in the last half hour.
  const speeds = (step: number) => [`c1,${at(5 * step)},50`, `c2,${at(5 * step)},${step < 42 ? 80 : 20}`];
  const rows = Array.from({ length: 48 }, (_, step) => speeds(step)).flat();
  server.past(["traffic", "load", "-"], ["location,time,speed_kmh", ...rows].join("\n"));
  await open("#/traffic");
  await painted("#1d64b8");
  await click("Forecast");
  await see("This traffic has no model yet");
  server.past(["traffic", "train", "--to", at(180)]);
  await page.reload();
  await figure("Mean error", "30 km/h");
  assert.deepEqual(
    [await cells(1), await cells(2), await cells(3)],
    [
      ["c2", "c1"],
      ["80.0", "50.0"],
      ["20.0", "50.0"],
    ],
  );
  await painted("#a50f2d");
  await click("c1");
  await see("c1", "figcaption");
  await page.getByLabel("For the interval").selectOption("1");
  await figure("Mean error", "0 km/h");
  await click("Test the model on every interval from here on");
  await see("daily-profile");

  await page.getByLabel("Moment").press("End");
  await figure("With a reading", "0");
  await see("Nothing is known yet of this interval");
  await setOption("Only links at", "c9");
  await see("has never seen the location “c9”");
});
