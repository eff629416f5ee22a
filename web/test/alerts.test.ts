// Rules, alerts and the cluster's view, also while servers fail.
import assert from "node:assert/strict";
import { cells, click, download, drop, eventually, figure, focused, open, page } from "./browser";
import { scenario, scratch, see, server, withoutMap } from "./browser";
import { runAside, Server } from "./server";

withoutMap();

const HEADER = "object,time,location,lat,lon";
const clone = (key: string) => [
  `${key},2024-05-03T08:00:00Z,gate,48.14,11.56`,
  `${key},2024-05-03T08:01:00Z,far,50.03,8.57`,
];

scenario("a watch keeps its alerts through a click, a reload and a restart", async () => {
  server.load("default", [HEADER, "OLD,2024-05-01T08:00:00Z,park,48,11"]);
  await open("#/alerts?location=park");
  await see("No alerts yet");
  server.load("default", [HEADER, ...clone("=NEW")]);
  await see("303 km in 60 s", "tbody");
  assert.match(await download("Download CSV"), /^clone,'=NEW,2024-05-03T08:01:00Z,far,50.03,8.57,/m);
  await click("303 km in 60 s");
  await see("which takes", ".hop");
  await server.stop();
  await server.start();
  server.load("default", [HEADER, "LATER,2024-05-03T09:00:00Z,park,48,11"]);
  await page.goBack();
  await eventually(() => cells(2), ["LATER", "=NEW"]);
  await page.reload();
  await eventually(() => cells(2), ["LATER", "=NEW"]);
});

scenario("rules are added and dropped, and their alerts wait in the inbox until they are seen", async () => {
  await open("#/rules");
  await see("No rules yet");
  await page.getByLabel("Name").fill("slow");
  await page.getByLabel("Report clones").check();
  await click("More options", "button");
  await page.getByLabel("Faster than").fill("10km/h");
  await click("Add the rule", "button");
  await eventually(() => cells(1), ["slow"]);
  const bike = ["BIKE,2024-05-03T08:00:00Z,a,48,11", "BIKE,2024-05-03T08:02:00Z,b,48.01,11"];
  server.load("default", [HEADER, ...bike]);
  server.load("default", [HEADER, ...clone("FAST")]);
  await click("Alerts");
  await eventually(() => cells(3), ["FAST", "BIKE"]);
  await page.getByLabel("Seen: clone FAST").click();
  await see("Mark 1 as seen");
  assert.deepEqual(server.past(["alerts", "--unseen"]).match(/BIKE|FAST/g), ["BIKE"]);
  const idOf = (key: string) => /^\w+/.exec(server.past(["alerts", "--object", key]).split("\n")[1] ?? "")?.[0] ?? "";
  server.past(["alerts", "mark", idOf("FAST"), "--unseen"]);
  await page.getByText("Mark 2 as seen").waitFor({ timeout: 30_000 }); // Another user's change shows by itself.
  await page.getByLabel("Seen: clone FAST").click();
  await see("Mark 1 as seen");
  await click("1.1 km in 2 min");
  await see("which takes 33 km/h", ".hop");
  await page.goBack();
  await click("Mark 1 as seen", "button");
  await see("None unseen");
  await click("Options", "button");
  await page.getByLabel("Only unseen").check();
  await click("Apply", "button");
  await see("No alerts");

  await click("Rules");
  await click("Drop slow", "button");
  assert.match(server.past(["rule", "list"]), /slow/);
  await click("Really drop slow", "button");
  await see("No rules yet");

  const yard = {
    type: "Polygon",
    coordinates: [
      [
        [10, 47],
        [12, 47],
        [11, 49],
        [10, 47],
      ],
    ],
  };
  await open(`#/rules?area=${encodeURIComponent(JSON.stringify(yard))}`);
  await page.getByLabel("Name").fill("yard");
  await click("Add the rule", "button");
  await see("Added yard");
  server.load("default", [HEADER, "GUEST,2024-05-03T09:00:00Z,park,48,11"]);
  await click("yard");
  await eventually(() => cells(2), ["enter"]);
});

scenario("the cluster's view shows the rate of a load, and keeps the focus", async () => {
  await click("Cluster");
  await figure("Workers up", "1 of 1");
  await page.getByLabel("Download CSV").focus();
  const edge = (_: unknown, i: number) => `BUS,${1714521600 + i * 10},48,11`;
  server.load("long", ["object,time,lat,lon", ...Array.from({ length: 50_000 }, edge)]);
  await see(/^peak [1-9][\d,]{3,}$/);
  assert.equal(await focused(), "Download CSV");
});

scenario("under a frozen server, Cluster and Alerts say how old their data is", async () => {
  const second = await page.context().browser()?.newPage();
  assert(second);
  await second.addInitScript(() => (HTMLCanvasElement.prototype.getContext = () => null));
  await second.goto(`${server.url}#/inbox`);
  await second.getByText("live", { exact: true }).waitFor();
  await server.frozen(async () => {
    await see(/The last answer came \d+ s ago/);
    await figure("Workers up", "unknown");
    await second.getByText(/The last answer came \d+ s ago/).waitFor();
  });
  await figure("Workers up", "1 of 1");
  await second.getByText("live", { exact: true }).waitFor();
  await second.close();
});

scenario("every clone of a feed that runs through a restart and a failover is in Alerts", async () => {
  const coordinator = new Server(["--data", `${scratch}/coordinator`, "--lease", "2s"], [], "coordinator");
  await coordinator.start();
  const worker = (name: string) =>
    new Server(["--data", `${scratch}/${name}`, "--join", coordinator.listen], [], "worker");
  const workers = [worker("w1"), worker("w2"), worker("w3")] as const;
  const [failing, shown, third] = workers;
  const feed = { keys: [] as string[], running: true };
  try {
    for (const each of workers) await each.start();
    shown.past(["cluster", "wait", "--workers", "3"]);
    shown.past(["rule", "add", "clones", "--clones"]);
    await page.goto(`${shown.url}#/alerts`);
    await see("No alerts");

    const servers = workers.map(({ listen }) => listen).join(",");
    const feeding = (async () => {
      while (feed.running) {
        const key = `clone${feed.keys.length}`;
        await runAside(["load", "-", "--server", servers], [HEADER, ...clone(key)].join("\n"));
        feed.keys.push(key);
      }
    })();
    const goesOn = async () => {
      const enough = feed.keys.length + 3;
      await eventually(() => feed.keys.length >= enough, true);
    };
    await goesOn();
    await shown.stop();
    await see("out of date");
    await goesOn();
    await shown.start();
    await runAside(["cluster", "wait", "--server", third.listen], "");
    await failing.stop("SIGKILL");
    await goesOn();
    feed.running = false;
    await feeding;

    await see(`Mark ${feed.keys.length} as seen`);
    const listed = (await download("Download CSV")).match(/(?<=,clone,)clone\d+/g);
    assert.deepEqual(listed?.sort(), feed.keys.sort());

    const before = shown.past(["export"]);
    await drop(
      "wrong.csv",
      [HEADER, ...feed.keys.flatMap((key) => [...clone(key), ...clone(`not ${key}`)])].join("\n"),
    );
    await click("Load", "button");
    await click("Undo this load");
    await click(`Erase ${2 * feed.keys.length} sightings`, "button");
    await see("Undone");
    assert.equal(shown.past(["export"]), before, "an undo works on a cluster that lacks a worker");

    await coordinator.stop("SIGKILL");
    await page.goto(`${third.url}#/cluster`);
    await page.getByText("no coordinator answers").waitFor({ timeout: 20_000 }); // A query would wait for 30 s.
    await figure("On disk", "unknown");
    assert.equal(await page.getByText("0 B").count(), 0);
  } finally {
    feed.running = false;
    await page.goto("about:blank");
    await Promise.all([coordinator, ...workers].map((each) => each.stop("SIGKILL")));
  }
});
