// The frame around the views, and which view a URL shows.
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useState } from "preact/hooks";
import { ApiError, ask, type Row } from "./api";
import { Bar } from "./bar";
import { loads } from "./loads";
import type { MapView } from "./map";
import { MapContext } from "./map_layer";
import { MapPane } from "./map_pane";
import { currentRoute, go, note, useRoute } from "./navigation";
import { Heading, link } from "./parts";
import { useAsync, useQuery } from "./query";
import { SessionContext, type About } from "./session";
import { Empty, Spinner } from "./states";
import { VIEWS, type View } from "./views";

function Unknown(): VNode {
  return (
    <>
      <Heading title="No such page" />
      <Empty title="There is nothing at this address">Use the menu.</Empty>
    </>
  );
}

/** The server lists only the graphs that a token may use, so an empty list need not mean an empty store. */
function NoGraphs(): VNode {
  const load = link(useRoute().to("load"), "Load a file");
  const { error, waiting } = useQuery("stats");
  const refused = error instanceof ApiError && error.code === "PERMISSION_DENIED";
  return (
    <>
      <Heading title="Welcome" />
      {waiting ? (
        <Spinner label="Connecting" />
      ) : refused ? (
        <Empty title="This token can read no graph">Ask an administrator for the read right.</Empty>
      ) : (
        <Empty title="There are no sightings here yet">{load}, or drop one here.</Empty>
      )}
    </>
  );
}

/** A file may be dropped on any view. */
function useDrops(): void {
  useEffect(() => {
    const onDragOver = (event: DragEvent) => event.preventDefault();
    const onDrop = (event: DragEvent) => {
      const file = event.dataTransfer?.files[0];
      if (!file || event.defaultPrevented) return;
      event.preventDefault();
      if (currentRoute().view !== "load") go(currentRoute().to("load"));
      loads.choose(file);
    };
    addEventListener("dragover", onDragOver);
    addEventListener("drop", onDrop);
    return () => {
      removeEventListener("dragover", onDragOver);
      removeEventListener("drop", onDrop);
    };
  }, []);
}

/** When what had the focus is gone, the keyboard goes on from the heading, and not from the top of the page. */
function useFocusKeeper(): void {
  useEffect(() => {
    let last: EventTarget | null = null;
    const onFocus = ({ target }: Event) => (last = target);
    const observer = new MutationObserver(() => {
      if (!(last instanceof Element) || last.isConnected || document.activeElement !== document.body) return;
      const tab = last.matches(".tabs a") && document.querySelector<HTMLElement>(".tabs [aria-current]");
      (tab || document.querySelector<HTMLElement>("h1"))?.focus({ preventScroll: true });
    });
    addEventListener("focusin", onFocus);
    observer.observe(document.body, { childList: true, subtree: true });
    return () => {
      removeEventListener("focusin", onFocus);
      observer.disconnect();
    };
  }, []);
}

export function Frame({ about }: { about: About }): VNode {
  const route = useRoute();
  const [map, setMap] = useState<MapView>();
  const [changes, setChanges] = useState(0);
  const session = useMemo(() => ({ about, changes, changed: () => setChanges((old) => old + 1) }), [changes]);
  useFocusKeeper();
  useDrops();
  useEffect(() => void loads.restore(about.who), []);

  const listing = useAsync(
    [route.view, route.graph, changes],
    async (signal) => (await ask<Row & { graph: string }>("graph/list", {}, signal)).rows.map(({ graph }) => graph),
    { keep: true },
  );
  const graphs = listing.data ?? [];
  const unchosen = route.get("graph") === "" && !graphs.includes("default");
  const fallback = unchosen && !listing.waiting ? graphs[0] : undefined;
  useLayoutEffect(() => {
    if (fallback !== undefined) note({ graph: fallback });
  }, [fallback]);

  let view: View = new Map<string, View>(Object.entries(VIEWS)).get(route.view) ?? { show: Unknown, graphless: true };
  const under = view.under ?? (view.menu ? route.view : "objects");
  // If the list fails, the view meets the same trouble, and says so.
  const undecided = !view.graphless && unchosen && (listing.waiting || fallback !== undefined);
  if (!view.graphless && !listing.waiting && listing.data?.length === 0) view = { show: NoGraphs, graphless: true };
  const wide = view.wide ?? view.graphless ?? false;
  return (
    <SessionContext.Provider value={session}>
      <Bar graphs={graphs} under={under} />
      <main class={wide ? "wide" : ""}>
        <div class="panel" data-view={undecided ? undefined : route.view}>
          <MapContext.Provider value={map}>
            {undecided ? <Spinner label="Connecting" /> : <view.show key={view.graphless ? "" : route.graph} />}
          </MapContext.Provider>
        </div>
        <MapPane hidden={wide || (undecided && !map)} onMap={setMap} />
      </main>
    </SessionContext.Provider>
  );
}
