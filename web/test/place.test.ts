// The user's place and focus, times and zones. None of it needs the map.
import assert from "node:assert/strict";
import { browser, cells, click, eventually, figure, focused, inUrl, open, page } from "./browser";
import { scenario, see, server, setOption, withoutMap } from "./browser";

withoutMap();

const HEADER = "object,time,location,lat,lon";
const MAY = Date.parse("2024-05-01T00:00:00Z") / 1000;

scenario("without WebGL, all but the map works", async () => {
  const hourly = Array.from({ length: 120 }, (_, i) => `CAR,${MAY + i * 3600},p${i},48,${11 + i / 1000}`);
  server.load("default", [HEADER, ...hourly]);
  server.load("other", [HEADER, `BOAT,${MAY},pier,54,10`]);
  await open("#/object?key=CAR");
  await see("This browser has no WebGL");
  await see("CAR at p119", "output");
  assert.equal((await cells(1)).length, 50);
});

scenario("a table's page and order, and the slider, outlast a click, Back and a reload", async () => {
  await click("time", "button");
  await click("time", "button");
  await click("Next page", "button");
  await page.getByLabel("Moment").fill("500");
  const isKept = async () => {
    await see("51–100 of 120");
    await see("CAR at p59", "output");
    assert.equal((await cells(2))[0], "p69");
  };
  await isKept();
  await click("p25");
  await see("Visits to");
  await page.goBack();
  await isKept();
  assert((await page.locator(".grid").evaluate(({ scrollTop }) => scrollTop)) > 500);
  await page.reload();
  await isKept();
  await setOption("From", "2024-05-02");
  await see("1–50 of 96");
});

scenario("From and To on one date are that day, and a search keeps them", async () => {
  await setOption("To (", "2024-05-02");
  await figure("Sightings", "24");
  await see("To 2024-05-02", ".chips");
  await page.getByLabel("Find an object").fill("C*");
  await page.keyboard.press("Enter");
  await see("Objects that match");
  assert.deepEqual(await cells(2), ["24"]);
  await open("#/object?key=CAR&from=2024-05-03&to=2024-05-03");
  await see("2024-05-03 00:00:00 UTC", "tbody");
  await figure("Sightings", "24");
});

scenario("times are in the browser's zone or a chosen one, and say which", async () => {
  const abroad = await browser.newPage({ timezoneId: "Asia/Kolkata" });
  await abroad.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  const first = () => abroad.locator("tbody td").first().textContent();
  await abroad.goto(`${server.url}#/object?key=CAR`);
  await eventually(first, "2024-05-01 05:30:00 UTC+5:30");
  await abroad.getByLabel("Times in").selectOption("America/New_York");
  await eventually(first, "2024-04-30 20:00:00 UTC−4");
  await abroad.getByRole("button", { name: "Options" }).click();
  await abroad.getByLabel("From (America/New_York)").fill("2024-05-02");
  await abroad.keyboard.press("Enter");
  await eventually(first, "2024-05-02 00:00:00 UTC−4");

  // The link means the same to another reader, and one without a zone is in UTC for all.
  await page.goto(abroad.url());
  await eventually(async () => (await cells(1))[0], "2024-05-02 00:00:00 UTC−4");
  await abroad.goto(`${server.url}#/object?key=CAR&from=2024-05-02`);
  await eventually(first, "2024-05-02 00:00:00 UTC");
  await abroad.close();
});

scenario("paging, Apply, tabs, the menu and the graph picker keep the focus", async () => {
  const press = async (name: string, role: "link" | "button") => {
    await page.getByRole(role, { name, exact: true }).focus();
    await page.keyboard.press("Enter");
  };
  await open("#/object?key=CAR");
  await see("1–50 of 120");
  await press("Next page", "button");
  await page.keyboard.press("Enter");
  await see("101–120 of 120");
  assert.equal(await focused(), "Next page");
  await press("Options", "button");
  await page.getByLabel("From (").fill("2024-05-02");
  await press("Apply", "button");
  await figure("Sightings", "96");
  assert.equal(await focused(), "Options");
  for (let presses = 0; presses < 3; presses++) await page.keyboard.press("Tab");
  assert.equal(await focused(), "Play");
  await press("Companions", "link");
  await see("No companions");
  assert.equal(await focused(), "Companions");
  await press("Clones", "link");
  await see("No clones");
  assert.equal(await focused(), "Clones");
  await page.getByLabel("Graph").focus();
  await page.keyboard.press("ArrowDown");
  await eventually(() => inUrl("graph"), "other");
  await see("No clones");
  assert.equal(await focused(), "Graph");
});

scenario("a hop beyond the first 10,000 is the one that is shown", async () => {
  // Two cars with one plate, a degree apart, of which each pair of sightings is impossible.
  const rows = Array.from({ length: 240 }, (_, i) => `TWIN,${MAY + i},c${i},${48 + (i % 2)},11`);
  server.load("twins", [HEADER, ...rows]);
  const hop = ["2024-05-01T00:03:58Z", "c238", "2024-05-01T00:03:59Z", "c239"].map((part) => `&hop=${part}`).join("");
  await open(`#/evidence?graph=twins&key=TWIN${hop}`);
  await see("of 10,000+");
  await see("00:03:59 UTC at c239", ".hop");
  await open(`#/evidence?graph=twins&key=TWIN${hop}&ignore-location=c238`);
  await see("The hop in the link is not among those");
  assert.equal(await page.locator(".hop").count(), 0);
});

scenario("messages name the console's fields, and no flags", async () => {
  const links = ["clones?speed=fast", "object?key=CAR&from=2024-06-01&to=2024-05-01", "place?near=200,300"];
  for (const link of [...links, "companions?key=CAR&min-score=7", "watch?no-clones=true"]) {
    await open("#/nowhere");
    await see("No such page");
    await open(`#/${link}`);
    const message = (await page.locator(".error").first().textContent()) ?? "";
    assert.match(message, /“[A-Z]/);
    assert.doesNotMatch(message, /--[a-z]/);
  }
});
