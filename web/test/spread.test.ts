// A spread, as it unfolds.
import assert from "node:assert/strict";
import { cells, click, download, figure, open, page, painted, scenario, see, server, setOption } from "./browser";

const [FIRST_HOP, THIRD_HOP] = ["#b3123c", "#d9a400"];

// Each meets the next at another place, a minute later. EARLY had left the mall a day before B came.
const SIGHTINGS = [
  "object,time,location,lat,lon",
  "A,2024-05-02T08:00:00Z,gate,48.14,11.56",
  "B,2024-05-02T08:01:00Z,gate,48.14,11.56",
  "EARLY,2024-05-01T09:00:00Z,mall,48.15,11.58",
  "B,2024-05-02T09:00:00Z,mall,48.15,11.58",
  "<i>C,2024-05-02T09:01:00Z,mall,48.15,11.58",
  "<i>C,2024-05-02T10:00:00Z,park,48.14,11.6",
  "D,2024-05-02T10:01:00Z,park,48.14,11.6",
];

scenario("a spread lists who was reached through whom, the newest first", async () => {
  server.load("default", SIGHTINGS);
  await open("#/objects");
  await click("Spread");
  await see("Name one or more objects");
  await page.getByLabel("From the objects").fill("A");
  await click("Follow", "button");
  await figure("Reached", "3");
  await figure("Longest chain", "3 hops");
  assert.deepEqual(await cells(2), ["D", "<i>C", "B"]);
  assert.deepEqual(await cells(3), ["<i>C", "B", "A"]);
  assert.deepEqual(await cells(5), ["park", "mall", "gate"]);
  assert.equal(await download("Download CSV"), server.past(["spread", "A"]));
  await painted(THIRD_HOP);
});

scenario("the slider unfolds it, and the URL keeps the moment", async () => {
  await page.getByLabel("Moment").fill("59");
  await see("09:00:00 UTC · 1 object reached", ".timeline");
  await painted(THIRD_HOP, false);
  await painted(FIRST_HOP);
  await click("Later", "button");
  await page.waitForURL(/at=2024-05-02T09%3A01/);
  await page.reload();
  await see("09:01:00 UTC · 2 objects reached", ".timeline");
  await figure("Reached", "2 of 3");
  assert.deepEqual(await cells(2), ["<i>C", "B"]);
  assert.deepEqual((await download("Download CSV")).match(/^[^,]+/gm), ["object", "<i>C", "B"]);
  await page.getByLabel("Moment").fill("116");
  await click("Play", "button");
  await page.waitForURL(/at=2024-05-02T10%3A01%3A00Z/);
  await figure("Reached", "3");
});

scenario("a row leads to its chain of contacts", async () => {
  await click("3 hops to D");
  await see("How D was reached");
  assert.deepEqual(await page.locator(".chain li").allTextContents(), [
    "A → B 2024-05-02 08:01:00 UTC at gate",
    "B → <i>C 2024-05-02 09:01:00 UTC at mall",
    "<i>C → D 2024-05-02 10:01:00 UTC at park",
  ]);
  await see("D", ".pin");
});

scenario("options and further sources change who is reached", async () => {
  await open("#/companions?key=A&within-time=2m");
  await click("Follow the spread");
  await see("Within time 2m", ".options");
  await figure("Reached", "3");
  await setOption("Most hops", "1");
  await figure("Reached", "1");
  await page.getByLabel("From the objects").fill("A; <i>C");
  await click("Follow", "button");
  await figure("Reached", "2");
  assert.deepEqual(await cells(2), ["D", "B"]);
  await open("#/spread?key=D");
  await see("Nobody was reached");
  await open("#/spread?key=A&hops=many");
  await see("'many'", ".error");
});

scenario("a chain has as many contacts as its row says, though a longer one reached its carrier first", async () => {
  // D, whom the chain of three has reached, later meets A itself, and then E.
  const later = ["A,2024-05-03T08:00:00Z,inn,49,12", "D,2024-05-03T08:01:00Z,inn,49,12"];
  const last = ["D,2024-05-04T08:00:00Z,zoo,50,12", "E,2024-05-04T08:01:00Z,zoo,50,12"];
  server.load("again", [...SIGHTINGS, ...later, ...last]);
  await open("#/spread?graph=again&key=A");
  await click("2 hops to E");
  await see("How E was reached");
  assert.deepEqual(await page.locator(".chain li").allTextContents(), [
    "A → D 2024-05-03 08:01:00 UTC at inn",
    "D → E 2024-05-04 08:01:00 UTC at zoo",
  ]);
});

scenario("the sources and the options are one form", async () => {
  await open("#/spread?key=D");
  await page.getByLabel("From the objects").fill("A");
  await setOption("Most hops", "2");
  await figure("Reached", "2");
  await click("Options", "button");
  await page.getByLabel("Most hops", { exact: true }).fill("1");
  await click("Follow", "button");
  await figure("Reached", "1");
});
