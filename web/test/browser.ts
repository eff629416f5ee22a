// Headless Chromium and a real server, for the tests of one file. They share one page, since starting a map is slow.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { after, afterEach, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import axe from "axe-core";
import { chromium, type Browser, type Locator, type Page } from "playwright-core";
import { Server } from "./server";

export const scratch = mkdtempSync(`${tmpdir()}/past-console-`);
export const server = new Server(["--data", `${scratch}/store`]);
const PATIENCE_MS = Number(process.env.PAST_TEST_PATIENCE_MS ?? 60_000);
const troubles: string[] = [];
let hasWebGl = true;
export let browser: Browser;
export let page: Page;

export async function open(fragment: string): Promise<void> {
  await page.goto(server.url + fragment);
}

/** Waits until a view is shown and has all its answers. */
export async function settled(): Promise<void> {
  await page.locator('.panel[data-view]:not(:has(.loading, section[aria-busy="true"]))').waitFor();
}

/** Waits until `read` gives what is expected. */
export async function eventually<T>(read: () => T | Promise<T>, expected: T): Promise<void> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline;) {
    if (isDeepStrictEqual(await read(), expected)) return;
    await sleep(50);
  }
  assert.deepEqual(await read(), expected);
}

/** The value of a parameter of the page's URL. */
export const inUrl = (name: string) => new URLSearchParams(page.url().split("?")[1]).get(name);

/** The name of what has the focus. */
export const focused = () =>
  page.evaluate(() => document.activeElement?.ariaLabel ?? document.activeElement?.textContent.slice(0, 40));

/** What axe-core finds that is serious or critical. */
export async function barriers(): Promise<string[]> {
  if (!(await page.evaluate(() => "axe" in window))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() =>
    (window as unknown as { axe: typeof axe }).axe.run({ resultTypes: ["violations"] }),
  );
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  return serious.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(({ html }) => `${id}: ${html.slice(0, 200)}`));
}

export const see = (text: string | RegExp, within = "body") => page.locator(within).getByText(text).first().waitFor();
export const click = (name: string, role: "link" | "button" = "link") =>
  page.getByRole(role, { name, exact: true }).first().click();
export const drawn = () => page.locator('.map[aria-busy="false"]').waitFor();

export async function figure(name: string, value: string | RegExp): Promise<void> {
  await page.locator(`.figures div:has(dt:text-is("${name}")) dd`).getByText(value, { exact: true }).waitFor();
}

export async function cells(column: number): Promise<string[]> {
  await settled();
  return page.locator(`.table:not(.secondary) tbody td:nth-child(${column})`).allTextContents();
}

export async function setOption(label: string, value: string): Promise<void> {
  await click("Options", "button");
  await page.locator(".unfolded").getByLabel(label).fill(value);
  await click("Apply", "button");
}

/** Drops a file on the page. */
export async function drop(name: string, text: string): Promise<void> {
  await page.locator(".panel").waitFor();
  await page.evaluate(
    (file) => {
      const dataTransfer = new DataTransfer();
      dataTransfer.items.add(new File([file.text], file.name));
      document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true }));
    },
    { name, text },
  );
}

/** Call it first in a file whose tests need no map. They then run much faster. */
export function withoutMap(): void {
  hasWebGl = false;
}

export async function download(button: string): Promise<string> {
  const [file] = await Promise.all([page.waitForEvent("download"), click(button, "button")]);
  return readFileSync(await file.path(), "utf8");
}

export async function pointAt(element: Locator, share = 0.5): Promise<void> {
  const box = await element.boundingBox();
  assert(box);
  await page.mouse.move(box.x + box.width * share, box.y + box.height / 2);
}

/** Waits until the map has drawn something in this colour, or with `shown` false, nothing. */
export async function painted(color: string, shown = true): Promise<void> {
  const count = async ([png = "", hex = ""]: string[]) => {
    const image = await createImageBitmap(new Blob([Uint8Array.from(atob(png), (byte) => byte.charCodeAt(0))]));
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context?.drawImage(image, 0, 0);
    const pixels = context?.getImageData(0, 0, image.width, image.height).data ?? [];
    const wanted = [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
    let found = 0;
    for (let i = 0; i < pixels.length; i += 4) {
      if (wanted.every((value, channel) => Math.abs((pixels[i + channel] ?? 0) - value) < 32)) found++;
    }
    return found;
  };
  for (const deadline = Date.now() + 30_000; ;) {
    await drawn();
    const png = await page.locator(".map").screenshot({ mask: [page.locator(".legend, .tip, .credit")] });
    if ((await page.evaluate(count, [png.toString("base64"), color])) > 30 === shown) return;
    assert(Date.now() < deadline, `the map has ${shown ? "nothing" : "something"} in ${color}`);
  }
}

export function scenario(name: string, body: () => void | Promise<void>): void {
  void test(name, { timeout: 240_000 }, body);
}

before(async () => {
  await server.start();
  browser = await chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--enable-unsafe-swiftshader", "--disable-quic", "--disable-background-networking", "--no-proxy-server"],
  });
  page = await browser.newPage({ viewport: { width: 1100, height: 700 }, ignoreHTTPSErrors: true, timezoneId: "UTC" });
  if (!hasWebGl) await page.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => troubles.push(error.stack?.slice(0, 500) ?? error.message));
  page.on("dialog", (dialog) => troubles.push(`a script ran: ${dialog.message()}`));
  page.on("console", (message) => {
    if (message.text().includes("Content Security Policy")) troubles.push(message.text());
  });
  page.on("request", (request) => {
    if (!/^(blob:|data:|https?:\/\/127\.0\.0\.1:)/.test(request.url())) troubles.push(`fetched ${request.url()}`);
  });
});

afterEach(async ({ name }) => {
  const folder = process.env.PAST_TEST_SCREENSHOTS;
  if (folder) await page.screenshot({ path: `${folder}/${name.replace(/\W+/g, "-")}.png` });
  assert.deepEqual(troubles.splice(0), []);
});

after(async () => {
  await server.stop();
  await browser.close();
  rmSync(scratch, { recursive: true });
});
