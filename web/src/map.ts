// The one map, which all views share. Views reach it through <MapLayer>.
import * as maplibre from "maplibre-gl";
import { arrowImage, SCENE_LAYERS, styleWith } from "./map_style";
import type { MapPosition } from "./route";
import { beside, boundsOf, together, type Dot, type Link, type LonLat, type Path, type Scene } from "./scene";

/** What one part of a view has on the map. */
export interface Layer {
  scene: Scene;
  /** What to bring into view, unless the user has moved the map. */
  fit?: Scene;
  /** Where a click beside all shapes leads. */
  onPick?: (at: LonLat) => string | undefined;
  /** Then `onPick` gets every click, also one on a shape. */
  drawing?: boolean;
}

/** The shapes under the pointer. */
export interface Pointed {
  x: number;
  y: number;
  shapes: { tip: string; href?: string }[];
}

export interface MapEvents {
  onPoint: (pointed: Pointed | undefined) => void;
  onClick: (pointed: Pointed, elsewhere: string | undefined) => void;
  onUserMoved: (position: MapPosition) => void;
  onStreetCredit: (credit: string) => void;
}

function dotFeature({ at, ...properties }: Dot): GeoJSON.Feature {
  return { type: "Feature", properties, geometry: { type: "Point", coordinates: at } };
}

function pathFeature({ lines, dashed = false, ...rest }: Path): GeoJSON.Feature {
  const geometry: GeoJSON.Geometry = { type: "MultiLineString", coordinates: lines };
  return { type: "Feature", properties: { ...rest, dashed }, geometry };
}

function linkFeature({ from, to, arrow = false, ...rest }: Link): GeoJSON.Feature {
  const geometry: GeoJSON.Geometry = { type: "LineString", coordinates: [from, beside(from, to)] };
  return { type: "Feature", properties: { ...rest, arrow }, geometry };
}

export class MapView {
  /** It stays from view to view. */
  onMoved: (() => void) | undefined;

  readonly map: maplibre.Map;
  readonly ready: Promise<unknown>;
  private readonly layers = new Map<object, Layer>();
  private readonly changed = new Set<keyof Scene>();
  private readonly markers = { pins: [] as maplibre.Marker[], cursors: [] as maplibre.Marker[] };
  private position: MapPosition | undefined;
  private home: [LonLat, LonLat] | undefined;
  private hasStreets = false;
  private placing = false;

  /** Throws if the browser has no WebGL. */
  constructor(
    private readonly element: HTMLElement,
    container: HTMLElement,
    tiles: string | null,
    private readonly events: MapEvents,
  ) {
    maplibre.setWorkerUrl(new URL("console/map-worker.js", location.href).href);
    const style = styleWith(tiles);
    const map = (this.map = new maplibre.Map({
      container,
      style,
      center: [10, 30],
      zoom: 1,
      attributionControl: false,
    }));
    map.dragRotate.disable();
    map.touchZoomRotate.disableRotation();
    map.keyboard.disableRotation();
    map.addControl(new maplibre.NavigationControl({ showCompass: false }));
    map.addControl(new maplibre.ScaleControl({}));
    map.on("idle", () => (element.ariaBusy = "false"));
    map.on("moveend", () => this.onMoved?.());
    this.ready = map.once("style.load").then(() => {
      map.addImage("arrow", arrowImage(), { sdf: true, pixelRatio: 2 });
      this.followPointer();
    });
    let byUser = false;
    map.on("movestart", ({ originalEvent }) => (byUser ||= originalEvent !== undefined));
    map.on("wheel", () => (byUser = true));
    map.on("moveend", () => {
      if (!byUser || this.placing) return;
      byUser = false;
      const { lat, lng } = map.getCenter().wrap();
      events.onUserMoved({ lat, lon: lng, zoom: map.getZoom() });
    });
  }

  /** Layers lie in the order in which their owners first came. Without a layer, it takes the owner's away. */
  setLayer(owner: object, layer?: Layer): void {
    const kinds = [this.layers.get(owner), layer].flatMap((each) => Object.keys(each?.scene ?? {}) as (keyof Scene)[]);
    if (layer) this.layers.set(owner, layer);
    else this.layers.delete(owner);
    if (this.changed.size === 0) queueMicrotask(() => this.draw());
    for (const kind of kinds) this.changed.add(kind);
    if (layer?.fit && !this.position) queueMicrotask(() => this.place());
  }

  /** Without a position, the map shows what its layers want to fit. */
  setPosition(position: MapPosition | undefined): void {
    this.position = position;
    this.place();
  }

  /** Where the graph's data is. The map goes there while no layer has anything to fit. */
  setHome(points: LonLat[]): void {
    this.home = boundsOf({ paths: [{ lines: [points], color: "", width: 0 }] });
    if (!this.position) this.place();
  }

  /** It stays from view to view. */
  showCatalogue(dots: Dot[]): void {
    this.fill("catalogue", dots.map(dotFeature));
  }

  /** They stay too. */
  showStreets(lines: LonLat[][], credit: string): void {
    if (!this.hasStreets && lines.length === 0) return;
    this.hasStreets = lines.length > 0;
    this.element.dataset.streets = String(lines.length);
    this.events.onStreetCredit(credit);
    this.fill("streets", [pathFeature({ lines, color: "", width: 1 })]);
  }

  /** What is in view, as SOUTH,WEST,NORTH,EAST. */
  box(): string {
    const [[west, south], [east, north]] = this.map.getBounds().toArray();
    const wrapped = (lon: number) => beside([0, 0], [lon, 0])[0];
    const [left, right] = east - west >= 360 ? [-180, 180] : [wrapped(west), wrapped(east)];
    return [south, left, north, right].map((angle) => angle.toFixed(7)).join(",");
  }

  private place(): void {
    const { map, position } = this;
    const wanted = () => together(...[...this.layers.values()].flatMap(({ fit }) => fit ?? []));
    const bounds = !position && (boundsOf(wanted()) ?? this.home);
    const { clientWidth, clientHeight } = map.getContainer();
    if (clientWidth === 0 || map.isMoving()) return;
    this.placing = true;
    map.resize();
    if (position) map.jumpTo({ center: [position.lon, position.lat], zoom: position.zoom });
    const padding = Math.min(80, clientHeight / 5, clientWidth / 5);
    if (bounds) map.fitBounds(bounds, { padding, maxZoom: 15.5, animate: false });
    this.placing = false;
  }

  private draw(): void {
    const scenes = [...this.layers.values()].map(({ scene }) => scene);
    for (const kind of this.changed) {
      if (kind === "dots") this.fill(kind, scenes.flatMap(({ dots = [] }) => dots).map(dotFeature));
      else if (kind === "paths") this.fill(kind, scenes.flatMap(({ paths = [] }) => paths).map(pathFeature));
      else if (kind === "links") this.fill(kind, scenes.flatMap(({ links = [] }) => links).map(linkFeature));
      else this.mark(kind, scenes);
    }
    this.changed.clear();
  }

  private mark(kind: "pins" | "cursors", scenes: Scene[]): void {
    for (const marker of this.markers[kind]) marker.remove();
    const pins = scenes.flatMap((scene) => scene[kind] ?? []);
    this.markers[kind] = pins.map(({ at, text, color, below }) => {
      const element = Object.assign(document.createElement("div"), { className: kind.slice(0, -1), textContent: text });
      element.style.background = color;
      element.ariaHidden = "true"; // The panel says the same.
      const place: maplibre.MarkerOptions = { anchor: below ? "top" : "bottom", offset: [0, below ? 10 : -10] };
      return new maplibre.Marker({ element, ...(kind === "pins" && place) }).setLngLat(at).addTo(this.map);
    });
  }

  /** Replaces what a source of the style has. */
  fill(source: string, features: GeoJSON.Feature[]): void {
    this.element.ariaBusy = "true";
    void this.ready.then(() =>
      this.map.getSource<maplibre.GeoJSONSource>(source)?.setData({ type: "FeatureCollection", features }),
    );
    if (source !== "streets" && source !== "density") this.events.onPoint(undefined);
  }

  /** The topmost shape with a tip, and the others of its kind that it hides because they lie at the same place. */
  private pointedAt({ x, y }: maplibre.Point): Pointed {
    const box: [LonLat, LonLat] = [
      [x - 3, y - 3],
      [x + 3, y + 3],
    ];
    const found = this.map.queryRenderedFeatures(box, { layers: SCENE_LAYERS }).filter((each) => each.properties.tip);
    const placeOf = (feature?: maplibre.MapGeoJSONFeature) => JSON.stringify([feature?.layer.id, feature?.geometry]);
    const stacked = found.filter((feature) => placeOf(feature) === placeOf(found[0]));
    const shapes = stacked.map(({ properties }) => properties as Pointed["shapes"][0]);
    return { x, y, shapes: [...new Map(shapes.map((shape) => [shape.href ?? shape.tip, shape])).values()] };
  }

  private followPointer(): void {
    const { map, events } = this;
    let pointer: maplibre.Point | undefined;
    const point = () => {
      const pointed = pointer && this.pointedAt(pointer);
      map.getCanvas().style.cursor = pointed?.shapes[0]?.href ? "pointer" : "";
      events.onPoint(pointed);
    };
    map.on("mousemove", (event) => {
      pointer = event.point;
      point();
    });
    map.on("mouseout", () => events.onPoint((pointer = undefined)));
    map.on("movestart", () => events.onPoint(undefined));
    map.on("idle", point);
    map.on("click", ({ point: at, lngLat }) => {
      const layers = [...this.layers.values()];
      const { onPick, drawing } = layers.find((each) => each.drawing) ?? layers.findLast((each) => each.onPick) ?? {};
      const pointed: Pointed = drawing ? { x: at.x, y: at.y, shapes: [] } : this.pointedAt(at);
      events.onClick(pointed, pointed.shapes[0]?.href ? undefined : onPick?.(lngLat.wrap().toArray()));
    });
  }
}
