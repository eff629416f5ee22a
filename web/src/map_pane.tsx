// The map's place in the frame: its backdrop, tips and credits, and its position in the URL.
import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Location } from "./api";
import { BaseMap } from "./base_map";
import { count, visible } from "./format";
import { MapView, type MapEvents, type Pointed } from "./map";
import { go, note, useRoute } from "./navigation";
import { useQuery } from "./query";
import { toPlace } from "./route";
import { GREY, MOST_LOCATIONS, positionOf } from "./scene";
import { useSession } from "./session";
import { Empty } from "./states";
import { showStreets } from "./streets";

const MOST_TIPS = 4;

/** The graph's locations and roads, behind every view. If they fail, so does the view's own query, which says why. */
function Backdrop({ map }: { map: MapView }): null {
  const { graph } = useRoute();
  const { data } = useQuery<Location>("locations", { tz: "" }, { most: MOST_LOCATIONS });
  useEffect(() => {
    const rows = data?.rows ?? [];
    const dot = (row: Location) => ({
      at: positionOf(row),
      color: GREY,
      radius: rows.length > 5000 ? 0.8 : 2,
      tip: visible(typeof row.name === "string" ? `${row.location} · ${row.name}` : row.location),
      href: toPlace(row.location),
    });
    map.showCatalogue(rows.map(dot));
  }, [data]);
  useEffect(() => void showStreets(map, graph), [graph]);
  return null;
}

function Tip({ x, y, shapes }: Pointed): VNode {
  const more = shapes.length > MOST_TIPS ? [`and ${count(shapes.length - MOST_TIPS)} more`] : [];
  return (
    <div class="tip" style={{ translate: `${x + 14}px ${y + 14}px` }}>
      {[...shapes.slice(0, MOST_TIPS).map(({ tip }) => tip), ...more].join("\n")}
    </div>
  );
}

export function MapPane({ hidden, onMap }: { hidden: boolean; onMap: (map: MapView) => void }): VNode {
  const route = useRoute();
  const { about, changes } = useSession();
  const [element, canvas] = [useRef<HTMLDivElement>(null), useRef<HTMLDivElement>(null)];
  const [map, setMap] = useState<MapView | "no WebGL">();
  const [pointed, onPoint] = useState<Pointed>();
  const [choice, setChoice] = useState<Pointed>();
  const [streetCredit, onStreetCredit] = useState("");

  const events: MapEvents = {
    onPoint,
    onStreetCredit,
    onUserMoved: ({ lat, lon, zoom }) => note({ map: `${lat.toFixed(6)},${lon.toFixed(6)},${zoom.toFixed(2)}` }),
    onClick: (clicked, elsewhere) => {
      const shapes = clicked.shapes.filter(({ href }) => href);
      const target = shapes[0]?.href ?? elsewhere;
      setChoice(shapes.length > 1 ? { ...clicked, shapes } : undefined);
      if (shapes.length <= 1 && target !== undefined) go(target);
    },
  };
  useLayoutEffect(() => {
    if (hidden || map || !element.current || !canvas.current) return;
    try {
      const made = new MapView(element.current, canvas.current, about.tiles, events);
      setMap(made);
      onMap(made);
    } catch {
      setMap("no WebGL");
    }
  }, [hidden]);
  const made = map instanceof MapView ? map : undefined;
  useLayoutEffect(() => made?.setPosition(route.map), [made, hidden, route.get("map")]);
  useLayoutEffect(() => setChoice(undefined), [route]);

  const credits = [about.tiles_credit, streetCredit, "Natural Earth"].filter(Boolean);
  return (
    <div class="map" ref={element} hidden={hidden}>
      <div class="canvas" ref={canvas} hidden={map === "no WebGL"} />
      {map === "no WebGL" && (
        <Empty title="No map">This browser has no WebGL. The tables and timelines work without it.</Empty>
      )}
      {made && <Backdrop key={changes} map={made} />}
      {!choice && pointed && pointed.shapes.length > 0 && <Tip {...pointed} />}
      {choice && (
        <div class="choice" style={{ translate: `${choice.x + 8}px ${choice.y + 8}px` }}>
          {choice.shapes.map(({ tip, href = "" }) => (
            <a href={route.resolve(href)}>{tip.split("\n")[0]}</a>
          ))}
        </div>
      )}
      <div class="credit">
        {made && <BaseMap map={made} />}
        {credits.join(" · ")} ·{" "}
        <a href="console/licences.txt" target="_blank">
          MapLibre
        </a>
      </div>
    </div>
  );
}
