// The frame around the views, and which view a URL shows.
import { ApiError, ask, token, type Row } from "./api";
import { showCatalogue } from "./catalogue";
import { fill, h } from "./dom";
import { MapView } from "./map";
import { heading, type Page } from "./page";
import { go, href, Route } from "./route";
import { empty, failure, loading } from "./states";
import { showStreets } from "./streets";
import { alerts } from "./views/alerts";
import { clones, suspects } from "./views/clones";
import { cluster } from "./views/cluster";
import { companions, meetings } from "./views/companions";
import { evidence } from "./views/evidence";
import { jams } from "./views/jams";
import { loadView, offerFile } from "./views/load";
import { object } from "./views/object";
import { objects } from "./views/objects";
import { place } from "./views/place";
import { signIn } from "./views/sign_in";
import { spread } from "./views/spread";
import { traffic } from "./views/traffic";

type About = Row & { who: string | null; tiles: string | null; tiles_credit: string | null };

interface View {
  show: (page: Page) => void;
  /** The entry of the menu that it belongs to. */
  under: string;
  wide?: boolean;
}

const MENU = {
  objects: "Objects",
  place: "Places",
  clones: "Clones",
  traffic: "Traffic",
  spread: "Spread",
  alerts: "Alerts",
  load: "Load",
  cluster: "Cluster",
};

const VIEWS = new Map<string, View>([
  ["objects", { show: objects, under: "objects" }],
  ["object", { show: object, under: "objects" }],
  ["companions", { show: companions, under: "objects" }],
  ["meetings", { show: meetings, under: "objects" }],
  ["place", { show: place, under: "place" }],
  ["clones", { show: clones, under: "clones" }],
  ["suspects", { show: suspects, under: "clones" }],
  ["evidence", { show: evidence, under: "clones" }],
  ["traffic", { show: traffic, under: "traffic" }],
  ["jams", { show: jams, under: "traffic" }],
  ["spread", { show: spread, under: "spread" }],
  ["alerts", { show: alerts, under: "alerts" }],
  ["load", { show: loadView, under: "load", wide: true }],
  ["cluster", { show: cluster, under: "cluster", wide: true }],
]);

function notice(make: (page: Page) => HTMLElement[]): View {
  return { show: (page) => fill(page.panel, ...make(page)), under: "", wide: true };
}

const UNKNOWN = notice(() => [heading("", "No such page"), empty("There is nothing at this address", "Use the menu.")]);

const NO_GRAPHS = notice(({ route }) => [
  heading("", "Welcome"),
  empty("There are no sightings here yet", h("a", { href: route.to("load") }, "Load a file"), ", or drop one here."),
]);

function bar(route: Route, view: View, graphs: string[], who: string | null): HTMLElement[] {
  const graph = route.get("graph");
  const entry = ([name, label]: [string, string]) =>
    h("a", { href: href(name, { graph }), ariaCurrent: name === view.under ? "page" : null }, label);
  const search = h("input", {
    type: "search",
    value: route.get("match"),
    placeholder: "Find an object, as in AB?12*",
    ariaLabel: "Find an object",
  });
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(href("objects", { graph, match: search.value.trim() }));
  };
  const option = (name: string) => h("option", { value: name, selected: name === route.graph }, name);
  const picker = h("select", { ariaLabel: "Graph" }, ...[...new Set([...graphs, route.graph])].map(option));
  picker.onchange = () => go(href(view.under, { graph: picker.value }));
  const signOut = () => {
    token.clear();
    location.reload();
  };
  return [
    h("a.brand", { href: href("objects", { graph }) }, h("img", { src: "console/icon.svg", alt: "" }), "PAST"),
    h("nav", {}, ...Object.entries(MENU).map(entry)),
    h("form", { role: "search", onsubmit }, search),
    h("label", {}, "Graph", picker),
    ...(who === null ? [] : [h("button", { onclick: signOut }, `Sign out ${who}`)]),
  ];
}

function run(about: About): void {
  const map = new MapView(about.tiles, about.tiles_credit);
  const top = h("header.bar");
  const stage = h("div.stage", {}, map.element, h("div"));
  const main = h("main", {}, h("div"), stage);
  fill(document.body, top, main);
  let visit = new AbortController();
  let graphs: string[] = [];

  const render = async () => {
    visit.abort();
    const { signal } = (visit = new AbortController());
    const route = new Route(location.hash);
    const [panel, footer] = [h("div.panel", {}, loading("Connecting")), h("div")];
    main.firstChild?.replaceWith(panel);
    stage.lastChild?.replaceWith(footer);
    const listing = ask<Row & { graph: string }>("graph/list", {}, signal).then(
      ({ rows }) => (graphs = rows.map(({ graph }) => graph)),
      () => undefined, // The view meets the same trouble, and says so.
    );
    const listed = graphs.includes(route.graph) ? graphs : await listing;
    if (signal.aborted) return;
    if (route.get("graph") === "" && !graphs.includes("default")) route.note({ graph: graphs.slice(0, 1) });

    let view = VIEWS.get(route.view) ?? UNKNOWN;
    if (listed?.length === 0 && !view.wide) view = NO_GRAPHS;
    fill(top, ...bar(route, view, graphs, about.who));
    main.className = view.wide ? "wide" : "";
    if (!view.wide) {
      map.reset();
      void showCatalogue(map, route.graph);
      void showStreets(map, route.graph);
    }
    view.show({ route, signal, panel, footer, map });
  };
  addEventListener("hashchange", () => void render());
  addEventListener("dragover", (event) => event.preventDefault());
  addEventListener("drop", (event) => {
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    offerFile(file);
  });
  void render();
}

async function start(): Promise<void> {
  fill(document.body, loading("Connecting"));
  try {
    const [about] = (await ask<About>("about", {}, new AbortController().signal)).rows;
    if (about) run(about);
  } catch (error) {
    const retry = () => void start();
    const refused = error instanceof ApiError && error.code === "UNAUTHENTICATED";
    fill(document.body, refused ? signIn(error, retry) : h("div.card", {}, failure(error, retry)));
  }
}

void start();
