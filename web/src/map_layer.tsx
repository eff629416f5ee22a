// How a view draws on the map. A layer is there exactly as long as the component that shows its rows.
import { createContext, type VNode } from "preact";
import { useContext, useLayoutEffect, useRef } from "preact/hooks";
import type { Layer, MapView } from "./map";
import { useRoute } from "./navigation";
import { Swatch } from "./parts";
import type { Key, Scene } from "./scene";

/** Nothing without WebGL. */
export const MapContext = createContext<MapView | undefined>(undefined);

interface MapLayerProps {
  /** Called again only when `deps` or the route's question change. */
  scene: () => Scene;
  deps: unknown[];
  /** Whether the map goes to the scene, unless the user has moved it. With "only", the scene is not drawn. */
  fit?: boolean | "only";
  onPick?: Layer["onPick"];
  drawing?: Layer["drawing"];
}

export function MapLayer({ scene, deps, fit = true, onPick, drawing }: MapLayerProps): null {
  const map = useContext(MapContext);
  const owner = useRef({ onPick });
  owner.current.onPick = onPick;
  useLayoutEffect(() => {
    if (!map) return;
    const made = scene();
    const pick: Layer["onPick"] = onPick && ((at) => owner.current.onPick?.(at));
    map.setLayer(owner, { scene: fit === "only" ? {} : made, fit: fit ? made : undefined, onPick: pick, drawing });
  }, [map, useRoute().question, !onPick, ...deps]);
  useLayoutEffect(() => () => map?.setLayer(owner), [map]);
  return null;
}

/** It lies over the map's corner. */
export function Legend({ title, keys }: { title: string; keys: Key[] }): VNode {
  return (
    <div class="legend">
      <strong>{title}</strong>
      {keys.map(({ color, label }) => (
        <span key={label}>
          <Swatch color={color} />
          {label}
        </span>
      ))}
    </div>
  );
}
