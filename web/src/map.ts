// The one map, which all views share.
import * as maplibre from "maplibre-gl";
import { fill, h, swatch } from "./dom";
import { arrowImage, SCENE_LAYERS, styleWith } from "./map_style";
import { go } from "./route";
import { beside, boundsOf, type Dot, type Key, type Link, type LonLat, type Path, type Pin, type Scene } from "./scene";
import { empty } from "./states";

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
  readonly element: HTMLElement;

  /** Where a click beside all shapes leads. */
  onPick: ((at: LonLat) => string) | undefined;

  /** It stays from view to view. */
  onMoved: (() => void) | undefined;

  private readonly streetCredit = h("span");
  private hasStreets = false;
  private readonly canvas = h("div.canvas");
  private readonly tip = h("div.tip", { hidden: true });
  private readonly legend = h("div.legend", { hidden: true });
  private readonly markers = { pins: [] as maplibre.Marker[], cursors: [] as maplibre.Marker[] };
  private map: maplibre.Map | undefined;
  private ready: Promise<unknown> | undefined;

  constructor(
    private readonly tiles: string | null,
    credit: string | null,
  ) {
    const licences = h("a", { href: "console/licences.txt", target: "_blank" }, "MapLibre");
    const credits = h("div.credit", {}, credit !== null && `${credit} · `, this.streetCredit);
    credits.append("Natural Earth · ", licences);
    this.element = h("div.map", {}, this.canvas, this.legend, this.tip, credits);
  }

  /** Makes the map when it is first needed, and empties it for the next view. */
  reset(): void {
    this.ready ??= this.start();
    this.onPick = undefined;
    this.tip.hidden = this.legend.hidden = true;
    this.draw({}, false);
    this.mark("cursors", []);
  }

  /** `fit` is what to bring into view. */
  draw(scene: Scene, fit: Scene | false = scene): void {
    this.fill("dots", (scene.dots ?? []).map(dotFeature));
    this.fill("paths", (scene.paths ?? []).map(pathFeature));
    this.fill("links", (scene.links ?? []).map(linkFeature));
    this.mark("pins", scene.pins ?? []);
    if (fit) this.fit(fit);
  }

  /** Call it once the footer is filled, which takes from the map's height. */
  fit(scene: Scene): void {
    const bounds = boundsOf(scene);
    if (!bounds) return;
    this.map?.resize();
    const padding = Math.min(80, this.canvas.clientHeight / 5, this.canvas.clientWidth / 5);
    this.map?.fitBounds(bounds, { padding, maxZoom: 15.5, animate: false });
  }

  showLegend(title: string, keys: Key[]): void {
    const lines = keys.map(({ color, label }) => h("li", {}, swatch(color), label));
    fill(this.legend, h("strong", {}, title), h("ul", {}, ...lines));
    this.legend.hidden = !this.map;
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
    this.streetCredit.textContent = credit === "" ? "" : `${credit} · `;
    this.fill("streets", [pathFeature({ lines, color: "", width: 1 })]);
  }

  /** What is in view, as SOUTH,WEST,NORTH,EAST. */
  box(): string {
    const [[west, south], [east, north]] = this.map?.getBounds().toArray() ?? [
      [0, 0],
      [0, 0],
    ];
    const wrapped = (lon: number) => beside([0, 0], [lon, 0])[0];
    const [left, right] = east - west >= 360 ? [-180, 180] : [wrapped(west), wrapped(east)];
    return [south, left, north, right].map((angle) => angle.toFixed(7)).join(",");
  }

  mark(kind: "pins" | "cursors", pins: Pin[]): void {
    const { map } = this;
    for (const marker of this.markers[kind]) marker.remove();
    if (!map) return;
    this.markers[kind] = pins.map(({ at, text, color, below }) => {
      const element = h("div", { className: kind === "pins" ? "pin" : "cursor" }, text);
      element.style.background = color;
      const place: maplibre.MarkerOptions = { anchor: below ? "top" : "bottom", offset: [0, below ? 10 : -10] };
      return new maplibre.Marker({ element, ...(kind === "pins" && place) }).setLngLat(at).addTo(map);
    });
  }

  private fill(source: string, features: GeoJSON.Feature[]): void {
    if (this.map) this.element.ariaBusy = "true";
    void this.ready?.then(() =>
      this.map?.getSource<maplibre.GeoJSONSource>(source)?.setData({ type: "FeatureCollection", features }),
    );
  }

  private async start(): Promise<void> {
    maplibre.setWorkerUrl(new URL("console/map-worker.js", location.href).href);
    let map: maplibre.Map;
    try {
      const style = styleWith(this.tiles);
      map = new maplibre.Map({ container: this.canvas, style, center: [10, 30], zoom: 1, attributionControl: false });
      map.dragRotate.disable();
      map.touchZoomRotate.disableRotation();
    } catch {
      fill(this.canvas, empty("No map", "This browser has no WebGL. The tables and timelines work without it."));
      return;
    }
    this.map = map;
    map.addControl(new maplibre.NavigationControl({ showCompass: false }));
    map.addControl(new maplibre.ScaleControl({}));
    map.on("idle", () => (this.element.ariaBusy = "false"));
    map.on("moveend", () => this.onMoved?.());
    map.on("mouseout", () => (this.tip.hidden = true));
    await map.once("style.load");
    map.addImage("arrow", arrowImage(), { sdf: true, pixelRatio: 2 });

    const shapeAt = ({ x, y }: maplibre.Point): Partial<Dot> | undefined => {
      const box: [LonLat, LonLat] = [
        [x - 3, y - 3],
        [x + 3, y + 3],
      ];
      const found = map.queryRenderedFeatures(box, { layers: SCENE_LAYERS });
      return found.map(({ properties }) => properties as Partial<Dot>).find(({ tip }) => tip !== undefined);
    };
    map.on("mousemove", ({ point }) => {
      const shape = shapeAt(point);
      map.getCanvas().style.cursor = shape?.href ? "pointer" : "";
      this.tip.hidden = !shape;
      this.tip.textContent = shape?.tip ?? "";
      this.tip.style.translate = `${point.x + 14}px ${point.y + 14}px`;
    });
    map.on("click", ({ point, lngLat }) => {
      const target = shapeAt(point)?.href ?? this.onPick?.(lngLat.wrap().toArray());
      if (target !== undefined) go(target);
    });
  }
}
