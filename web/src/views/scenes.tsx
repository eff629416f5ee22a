// Who was at several places, each at its time. The URL has each scene as the API takes it.
import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import type { Answer, Row } from "../api";
import { column } from "../columns";
import { field } from "../fields";
import { Options } from "../form";
import { count, distance, plural, preciseIsoOf, visible } from "../format";
import { IfKnown, UnknownKeys } from "../known";
import { MapLayer } from "../map_layer";
import { go, note, useRoute } from "../navigation";
import { Button, Heading, link, Notice } from "../parts";
import { usePositions } from "../positions";
import { useQuery } from "../query";
import { RED, ringOf, together, type LonLat, type Scene as Drawing } from "../scene";
import { cornerText, featureOf, middleOf, outlineOf, parseCorners, parseFeatures } from "../shapes";
import { Corners, CORNERS_ADVICE } from "../sketch";
import { Await, Empty } from "../states";
import { Table } from "../table";
import { addDays, isDate, type Zone } from "../zone";

interface Scene {
  /** Where it is, in words. */
  place: string;
  from: string;
  to: string;
  location?: string;
  at?: LonLat;
  paths?: Drawing["paths"];
}

const MOST_OBJECTS = 20_000;
const SHAPES = { circle: "Circle", polygon: "Polygon", location: "Location" };
const AT_LEAST = field("scenes", "at-least", { label: "Least scenes", hint: "all" });

const circleOf = (centre: LonLat, metres: number) => ({ ...ringOf(centre, metres), color: RED, width: 2 });

/** GeoJSON has a scene for each feature. */
function parseScenes(text: string): Scene[] {
  const features = text.trim().startsWith("{") ? parseFeatures(text) : [];
  if (features.length > 0) {
    return features.map((feature) => {
      const { from = "", to = "" } = (feature.properties ?? {}) as Partial<Record<string, string | null>>;
      const at = middleOf(feature);
      return {
        place: `A polygon${at ? ` around ${cornerText(at)}` : ""}`,
        from: from ?? "",
        to: to ?? "",
        at,
        paths: [outlineOf(feature, RED)],
      };
    });
  }
  const parts = text.split(",");
  const [from = "", to = ""] = parts.length < 3 ? [] : parts.splice(-2);
  const at = parts.length === 3 ? parseCorners(parts.slice(0, 2).join(","))?.[0] : undefined;
  if (!at) return [{ place: parts.join(","), location: parts.join(","), from, to }];
  const metres = Number(parts[2]);
  if (Number.isNaN(metres)) return [{ place: `${parts[2]} around ${cornerText(at)}`, from, to, at }];
  return [{ place: `${distance(metres)} around ${cornerText(at)}`, from, to, at, paths: [circleOf(at, metres)] }];
}

function whenOf(zone: Zone, { from, to }: Scene): string {
  const shown = (text: string) => zone.time(zone.momentOf(text) ?? text);
  return [from && `from ${shown(from)}`, to && `until ${shown(to)}`].filter(Boolean).join(" ") || "at any time";
}

interface Typed {
  shape: string;
  corners: string;
  location: string;
  radius: string;
  from: string;
  to: string;
}

/** The scene as the API takes it, or what is wrong. Its times become UTC, so that a change of zone does not move it. */
function sceneText(zone: Zone, typed: Typed): string | Error {
  const times = [typed.from.trim(), isDate(typed.to.trim()) ? addDays(typed.to.trim(), 1) : typed.to.trim()];
  const [start, end] = times.map((text) => zone.momentOf(text));
  const bad = times.find((text) => text !== "" && zone.momentOf(text) === undefined);
  if (bad !== undefined) return new Error(`“${bad}” is not a time. Write it as 2024-05-01 22:00.`);
  if ((start ?? -Infinity) >= (end ?? Infinity)) return new Error("The scene must end after it begins.");
  const [from = "", to = ""] = [start, end].map((moment) => (moment === undefined ? "" : preciseIsoOf(moment)));
  const corners = parseCorners(typed.corners) ?? [];
  if (typed.shape === "polygon") {
    return corners.length < 3 ? new Error(CORNERS_ADVICE) : JSON.stringify(featureOf(corners, { from, to }));
  }
  if (typed.shape === "location") {
    return typed.location.trim() === ""
      ? new Error("Give the location's key.")
      : `${typed.location.trim()},${from},${to}`;
  }
  if (!corners[0] || corners.length > 1)
    return new Error("Click the centre on the map, or type it as latitude,longitude.");
  if (!(Number(typed.radius) > 0)) return new Error("Give the radius as a number of metres.");
  return `${cornerText(corners[0])},${Number(typed.radius)},${from},${to}`;
}

function NewScene(): VNode {
  const route = useRoute();
  const [own, setOwn] = useState({ location: "", radius: "200", from: "", to: "" });
  const [refusal, setRefusal] = useState<{ of: string; error: Error }>();
  // While an area is drawn, the corners are the area's.
  const busy = route.get("draw") === "area";
  const shape = route.get("draw") in SHAPES ? route.get("draw") : "circle";
  const typed = { ...own, shape, corners: busy ? "" : route.get("corners") };
  const onSubmit = (event: Event) => {
    event.preventDefault();
    const text = sceneText(route.zone, typed);
    if (text instanceof Error) {
      setRefusal({ of: JSON.stringify(typed), error: text });
      return;
    }
    setOwn({ ...own, location: "" });
    go(route.asking({ scene: [...route.all("scene"), text], ...route.pick(["map", "draw"]) }));
  };
  const input = (name: keyof typeof own, label: string, placeholder = "") => (
    <label key={name}>
      {label}
      <input
        value={own[name]}
        placeholder={placeholder}
        spellcheck={false}
        autocomplete="off"
        onInput={({ currentTarget }) => setOwn({ ...own, [name]: currentTarget.value })}
      />
    </label>
  );
  const ring = ([centre]: LonLat[]) => ({
    paths: centre && Number(own.radius) > 0 ? [ringOf(centre, Number(own.radius))] : [],
  });
  return (
    <form class="sketch" aria-label="New scene" onSubmit={onSubmit}>
      <div class="fields">
        <label>
          Shape
          <select value={shape} onChange={({ currentTarget }) => note({ draw: currentTarget.value, corners: "" })}>
            {Object.entries(SHAPES).map(([value, words]) => (
              <option value={value}>{words}</option>
            ))}
          </select>
        </label>
        {shape === "location" && input("location", "Location's key")}

        {shape === "circle" && !busy && <Corners label="Centre" single more={ring} deps={[own.radius]} />}
        {shape === "circle" && input("radius", "Radius in metres")}
        {shape === "polygon" && <Corners label="Corners" />}
        {input("from", `Begins (${route.zone.name})`, "2024-05-01 22:00")}
        {input("to", `Ends (${route.zone.name})`, "2024-05-02 02:00")}
        <button class="primary">Add the scene</button>
      </div>
      {refusal?.of === JSON.stringify(typed) && (
        <p class="notice warning" role="alert">
          {visible(refusal.error.message)}
        </p>
      )}
    </form>
  );
}

function SceneList({ scenes, locations }: { scenes: Scene[][]; locations: string[] }): VNode {
  const route = useRoute();
  const list = useRef<HTMLOListElement>(null);
  const { data: positions } = usePositions(locations);
  const drawing = ({ location = "", at = positions?.get(location), paths }: Scene, index: number): Drawing => ({
    paths,
    dots: at && [{ at, color: RED, radius: 4 }],
    pins: at && [{ at, text: `${index + 1}`, color: RED }],
  });
  const remove = (index: number) => {
    list.current?.focus();
    const scene = route.all("scene").filter((_, each) => each !== index);
    go(route.asking({ scene, "at-least": "", ...route.pick(["map", "draw", "corners"]) }));
  };
  const line = (scene: Scene, index: number) => (
    <li key={scenes.flat().indexOf(scene)}>
      <b>{visible(scene.place)}</b> <span>{visible(whenOf(route.zone, scene))}</span>
      <Button class="quiet" label={`Remove scene ${scenes.flat().indexOf(scene) + 1}`} onClick={() => remove(index)}>
        Remove
      </Button>
    </li>
  );
  // With fewer than two, the map stays on the whole graph, where the next one is to be drawn.
  const several = scenes.flat().length > 1;
  return (
    <ol class="scenes" ref={list} tabIndex={-1} aria-label="Scenes">
      <MapLayer scene={() => together(...scenes.flat().map(drawing))} deps={[positions]} fit={several} />
      {!several && <MapLayer scene={() => ({})} deps={[]} fit="only" />}
      {scenes.flatMap((some, index) => some.map((scene) => line(scene, index)))}
    </ol>
  );
}

function Present({ found, total, locations }: { found: Answer<Row>; total: number; locations: string[] }): VNode {
  const route = useRoute();
  const least = Number(route.get(AT_LEAST.name)) || total;
  const which =
    total === 1
      ? "the scene"
      : least === total
        ? `each of the ${total} scenes`
        : `${least} or more of the ${total} scenes`;
  const fewer =
    least > 1 &&
    link(route.asking({ "at-least": `${least - 1}`, map: route.get("map") }), `Show those at ${least - 1} or more`);
  if (found.rows.length === 0) {
    return (
      <IfKnown kind="location" keys={locations}>
        <Empty title={`No object was at ${which}`}>{fewer || "Widen its place or its time."}</Empty>
      </IfKnown>
    );
  }
  const objects = found.cut ? `More than ${count(found.rows.length)} objects` : plural(found.rows.length, "object");
  return (
    <>
      <UnknownKeys kind="location" keys={locations} />
      <Notice>
        <b role="status">
          {objects} {found.rows.length === 1 ? "was" : "were"} at {which}.
        </b>{" "}
        {fewer}
      </Notice>
      <Table
        name="scenes"
        of={found}
        columns={[column(route, "object"), { ...column(route, "scenes"), numeric: true }]}
      />
    </>
  );
}

export function Scenes(): VNode {
  const route = useRoute();
  const scenes = route.all("scene").map(parseScenes);
  const locations = scenes.flat().flatMap(({ location }) => location ?? []);
  const loaded = useQuery("scenes", route.pick(["scene", AT_LEAST]), { skip: scenes.length === 0, most: MOST_OBJECTS });
  return (
    <>
      <Heading kind="Who was at each place, at its time" title="Scenes" />
      <NewScene />
      <SceneList scenes={scenes} locations={locations} />
      <Options command="scenes" fields={[AT_LEAST]} />
      {scenes.length === 0 && (
        <Empty title="No scenes yet">Click a place on the map, give its time, and add it. Then add the next.</Empty>
      )}
      <Await for={loaded} label="Looking for objects">
        {(found) => <Present found={found} total={scenes.flat().length} locations={locations} />}
      </Await>
    </>
  );
}
