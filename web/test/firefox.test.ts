// The main paths, in Firefox.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { test } from "node:test";
import puppeteer from "puppeteer-core";
import { Server } from "./server";

const READS = ["CAR", "VAN"].flatMap((key, second) =>
  [0, 1, 2].map((i) => `${key},2024-05-01T0${i}:00:0${second}Z,c${i},48,11.${i}`),
);
const clone = (key: string) => [`${key},2024-05-03T08:00:00Z,c0,48,11`, `${key},2024-05-03T08:01:00Z,far,50,8`];

void test("in Firefox, a file is loaded, searched, watched and undone", { timeout: 240_000 }, async (context) => {
  const scratch = mkdtempSync(`${tmpdir()}/past-console-`);
  const server = new Server(["--data", `${scratch}/store`]);
  await server.start();
  context.after(() => server.stop().then(() => rmSync(scratch, { recursive: true })));
  const browser = await puppeteer.launch({
    browser: "firefox",
    executablePath: execFileSync("sh", ["-c", "command -v firefox-esr || command -v firefox"]).toString().trim(),
    defaultViewport: { width: 1100, height: 700 },
    env: { ...process.env, TZ: "Europe/Berlin" },
    timeout: 120_000,
  });
  context.after(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  const troubles: unknown[] = [];
  page.on("pageerror", (error) => troubles.push(error));

  const see = (text: string) => page.waitForFunction((it) => document.body.textContent.includes(it), {}, text);
  const click = (text: string, within = "main") =>
    page.locator(`::-p-xpath(//${within}//*[self::a or self::button][normalize-space()="${text}"])`).click();
  const header = "object,time,location,lat,lon";
  writeFileSync(`${scratch}/reads.csv`, [header, ...READS, ...clone("TWIN")].join("\n"));

  await page.goto(`${server.url}#/load`);
  await (await page.waitForSelector("input[type=file]"))?.uploadFile(`${scratch}/reads.csv`);
  await click("Load");
  await see("Loaded 8 sightings into default");
  await page.type("input[type=search]", "CA?");
  await page.keyboard.press("Enter");
  await click("CAR");
  await see("2024-05-01 04:00:00 UTC+2 · CAR at c2");
  await click("Companions");
  await see("VAN");
  await click("Follow the spread");
  await see("1 object reached");
  await click("Clones", "nav");
  await click("TWIN");
  await see("in 60 s, which takes");
  if (process.env.PAST_TEST_SCREENSHOTS)
    await page.screenshot({ path: `${process.env.PAST_TEST_SCREENSHOTS}/firefox.png` });
  await page.evaluate(() => history.back());
  await see("The strongest cases come first");

  await click("Alerts", "nav");
  await see("No alerts yet");
  server.load("default", [header, ...clone("LIVE")]);
  await see("LIVE");
  await click("Cluster", "nav");
  await see("1 of 1");
  await click("Load", "nav");
  await page.reload();
  await click("Undo this load");
  await click("Erase 8 sightings");
  await see("Undone");
  assert.match(server.past(["stats"]), /^2,1,/m);
  assert.deepEqual(troubles, []);
});
