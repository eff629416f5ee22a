// Drawing on the map, by clicks or by typing the corners. The URL keeps what is being drawn as `draw` and `corners`.
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { MapLayer } from "./map_layer";
import { go, note, useRoute } from "./navigation";
import { Button } from "./parts";
import type { LonLat, Scene } from "./scene";
import { cornerText, lineThrough, outlineOf, parseCorners, parseFeatures, polygonOf } from "./shapes";

export const INK = "#172033";

export const CORNERS_ADVICE = "Give at least three corners, each as latitude,longitude, with ; between them.";

interface CornersProps {
  label: string;
  /** A click then moves the one point, and adds no other. */
  single?: boolean;
  /** What else to draw for the corners so far. */
  more?: (corners: LonLat[]) => Scene;
  /** That `more` depends on. */
  deps?: unknown[];
  onEnter?: () => void;
}

/** A field for the corners. While it is there, each click on the map goes into it. */
export function Corners({ label, single = false, more, deps = [], onEnter }: CornersProps): VNode {
  const text = useRoute().get("corners");
  const scene = (): Scene => {
    const corners = parseCorners(text) ?? [];
    const ring = lineThrough([...corners, ...corners.slice(0, 1)]);
    return {
      dots: corners.map((at) => ({ at, color: INK, radius: 4 })),
      paths: [{ lines: corners.length > 1 ? [ring] : [], color: INK, width: 2 }, ...(more?.(corners).paths ?? [])],
    };
  };
  const onPick = (at: LonLat) => {
    note({
      corners: single || text.trim() === "" ? cornerText(at) : `${text.replace(/[;\s]+$/, "")}; ${cornerText(at)}`,
    });
    return undefined;
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (event.key !== "Enter" || !onEnter) return;
    event.preventDefault();
    onEnter();
  };
  return (
    <label class={single ? "corners single" : "corners"}>
      <MapLayer scene={scene} deps={[text, ...deps]} fit={false} onPick={onPick} drawing />
      {label}
      <input
        value={text}
        placeholder={single ? "Click, or 48.14,11.56" : "Click the map, or type 48.1,11.5; 48.1,11.6; 48.2,11.6"}
        spellcheck={false}
        autocomplete="off"
        onInput={({ currentTarget }) => note({ corners: currentTarget.value })}
        onKeyDown={onKeyDown}
      />
    </label>
  );
}

interface PolygonToolProps {
  /** What it draws, as in "area". */
  noun: string;
  label: string;
  /** The changes to the question that a finished polygon makes. */
  changes: (corners: LonLat[]) => Record<string, string>;
}

/** A button that opens a field for the corners of a polygon. */
export function PolygonTool({ noun, label, changes }: PolygonToolProps): VNode {
  const route = useRoute();
  const open = route.get("draw") === noun;
  const text = route.get("corners");
  const [refused, setRefused] = useState<string>();
  const [opener, box] = [useRef<HTMLButtonElement>(null), useRef<HTMLDivElement>(null)];
  useLayoutEffect(() => {
    if (document.activeElement === opener.current) box.current?.querySelector("input")?.focus();
  }, [open]);
  const toggle = () => {
    opener.current?.focus();
    note({ draw: open ? "" : noun, corners: "" });
  };
  const finish = () => {
    const corners = parseCorners(text) ?? [];
    if (corners.length < 3) {
      setRefused(text);
      return;
    }
    toggle();
    go(route.asking({ ...changes(corners), map: route.get("map") }));
  };
  return (
    <>
      <button type="button" class="quiet" ref={opener} aria-expanded={open} onClick={toggle}>
        {label}
      </button>
      {open && (
        <div class="sketch" ref={box}>
          <Corners label={`Corners of the ${noun}`} onEnter={finish} />
          {refused === text && (
            <p class="notice warning" role="alert">
              {CORNERS_ADVICE}
            </p>
          )}
          <div class="line">
            <Button class="primary" onClick={finish}>
              Use this {noun}
            </Button>
            <Button off={text === ""} onClick={() => note({ corners: text.replace(/;?[^;]*$/, "") })}>
              Undo a corner
            </Button>
            <Button onClick={toggle}>Cancel</Button>
          </div>
        </div>
      )}
    </>
  );
}

/** Outlines the area to which the view is narrowed, and lets the user draw another. */
export function AreaTool(): VNode {
  const areas = useRoute().all("area");
  const scene = () => ({ paths: areas.flatMap(parseFeatures).map((feature) => outlineOf(feature, INK)) });
  return (
    <>
      {areas.length > 0 && <MapLayer scene={scene} deps={[]} />}
      <PolygonTool
        noun="area"
        label="Draw an area"
        changes={(corners) => ({ area: JSON.stringify(polygonOf(corners)) })}
      />
    </>
  );
}
