// What every view must do: pass axe-core, work by keyboard alone, and fit a window of 420 px.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import type { VIEWS } from "../src/views";
import { barriers, drawn, open, page, scenario, scratch, server, settled } from "./browser";
import { run } from "./server";

/** For each view, parameters under which it has something to show of the city below. tsc insists on all views. */
const EXAMPLES: Record<keyof typeof VIEWS, string> = {
  objects: "",
  object: "key=CAR",
  companions: "key=CAR&show=VAN",
  meetings: "key=CAR&other=VAN",
  place: "",
  convoys: "limit=2&expand=CAR",
  encounters: "min-duration=0s",
  rings: "",
  rank: "",
  scenes: "scene=1,32,20000,2024-01-01,",
  flows: "",
  trips: "",
  stops: "radius=5km",
  clones: "",
  suspects: "",
  evidence: "key=CLONE",
  traffic: "",
  jams: "density=0.1",
  forecast: "at=2024-01-04T08:00:00Z",
  spread: "key=CAR&chain=VAN",
  alerts: "location=C1",
  inbox: "",
  watch: "",
  rules: "",
  load: "",
  undo: "",
  cluster: "",
};

scenario("a city is loaded", () => {
  run(["generate", "plates", `${scratch}/city`, "--objects", "60", "--days", "5", "--locations", "100"]);
  server.past(["load", "--locations", `${scratch}/city/locations.csv`]);
  server.past(["rule", "add", "clones", "--clones"]);
  const [header = "", ...reads] = readFileSync(`${scratch}/city/edges.csv`, "utf8").trim().split("\n");
  const keys = [...new Set(reads.map((row) => row.split(",")[0] ?? ""))];
  const copy = (of: number, as: string) =>
    reads.filter((row) => row.startsWith(`${keys[of]},`)).map((row) => row.replace(/^[^,]*/, as));
  const clone = [1, 2, 3, 4, 5, 6].flatMap((of) => copy(of, "CLONE"));
  server.load("default", [header, ...reads, ...copy(0, "CAR"), ...copy(0, "VAN"), ...clone]);
  server.past(["traffic", "build", "--interval", "1h"]);
  server.past(["traffic", "train"]);
});

/** Presses Tab from the heading on, and gives the controls before the table's rows that it did not reach. */
async function unreached(): Promise<string[]> {
  const stops = await page.evaluateHandle(() => {
    const all = document.querySelectorAll<HTMLElement>(".panel :is(a[href], button, input, select, .grid)");
    const shown = [...all].filter((each) => each.checkVisibility() && !each.matches(":disabled, .link-chart *"));
    const firstRow = shown.findIndex((each) => each.closest(".table:not(.secondary) tbody"));
    const wanted = new Set(shown.filter((each, i) => (firstRow < 0 || i <= firstRow) && !each.closest(".secondary")));
    addEventListener("focusin", ({ target }) => wanted.delete(target as HTMLElement));
    document.querySelector("h1")?.focus();
    return wanted;
  });
  const left = () =>
    stops.evaluate((wanted) => [...wanted].map((each) => `${each.tagName} ${each.ariaLabel ?? each.textContent}`));
  for (let round = 0; round < 12 && (await left()).length > 0; round++) {
    for (let press = 0; press < 8; press++) await page.keyboard.press("Tab");
  }
  return left();
}

/** Cells whose text is cut, and parts of the page that stick out of the window. */
const overflowing = () =>
  page.evaluate(() => {
    const cut = [...document.querySelectorAll("html, .panel, td, th, .figures div")];
    return cut
      .filter((each) => each.scrollWidth > each.clientWidth + 1)
      .map((each) => `${each.tagName} ${each.textContent.slice(0, 80)}`);
  });

for (const [view, parameters] of Object.entries(EXAMPLES)) {
  scenario(`${view} has no barriers, for the keyboard or in a narrow window`, async () => {
    await page.setViewportSize({ width: 1024, height: 700 });
    await open(`#/${view}?${parameters}`);
    await page.locator(`.panel[data-view="${view === "alerts" ? "watch" : view}"]`).waitFor();
    await settled();
    assert.deepEqual(await page.locator(".error, .state.warning").allTextContents(), []);
    assert.deepEqual(await overflowing(), []);
    assert.deepEqual(await unreached(), []);
    const beforePlay = await page.locator(".grid:has(~ * .play), .table:has(~ .timeline)").count();
    assert.equal(beforePlay, 0, "Play comes before the tables");
    const folder = process.env.PAST_TEST_SCREENSHOTS;
    if (folder && (await page.locator(".map").isVisible())) await drawn();
    if (folder) await page.screenshot({ path: `${folder}/${view}.png` });

    await page.setViewportSize({ width: 420, height: 800 });
    await page.evaluate(() => scrollTo(0, 0));
    const answer = await page.locator(".panel").boundingBox();
    assert(answer && answer.y < 250, "the answer comes before the map");
    assert.deepEqual(await overflowing(), []);
    await page.evaluate(() => document.querySelector<HTMLElement>(".fold")?.click());
    assert.deepEqual(await barriers(), []);
    await page.evaluate(() => document.querySelector<HTMLElement>(".fold")?.click());
  });
}
