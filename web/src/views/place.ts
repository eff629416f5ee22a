// Who was at a location, or near a position.
import { ask, type Edge } from "../api";
import { MOST_LOCATIONS, type Location } from "../catalogue";
import { fill, h } from "../dom";
import { options, type Field } from "../form";
import { heading, notice, section, type Page } from "../page";
import { go } from "../route";
import { BLUE, placeName, placesOf, positionOf, ringOf, type LonLat, type Scene } from "../scene";
import { empty } from "../states";
import { column, otherColumns, table } from "../table";
import { showTimeline } from "../timeline";
import { properties, propertyColumns, summary } from "./object";

const RADIUS: Field = { name: "radius", label: "Radius", hint: "200m" };

/** The circle that was asked about, which the server has accepted. */
function circle(near: string, radius: string): Scene {
  const [lat = NaN, lon = NaN] = near.split(",").map(Number);
  const [, size = "", unit = ""] = /^([\d.]+)\s*(m|km|mi)$/.exec(radius || "200m") ?? [];
  const metres = parseFloat(size) * ({ km: 1000, mi: 1609.344 }[unit] ?? 1);
  return Number.isFinite(lat + lon + metres) ? { paths: [ringOf([lon, lat], metres)] } : {};
}

function choose(page: Page): void {
  const { route, signal, map } = page;
  const input = h("input", { placeholder: "A location's key, or 48.8584,2.2945", ariaLabel: "Place", required: true });
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(route.place(input.value.trim().replace(/^(-?[\d.]+), *(-?[\d.]+)$/, "geo:$1,$2")));
  };
  const show = async () => {
    const found = await ask<Location>("locations", { graph: route.graph }, signal, MOST_LOCATIONS);
    if (found.rows.length === 0) return [empty("This graph has no catalogue", "Give a place above, or click the map.")];
    // The backdrop beneath them answers to the pointer, and is enough where there are very many.
    const scene = { dots: found.rows.map((row) => ({ at: positionOf(row), color: BLUE, radius: 3.5 })) };
    map.draw(found.rows.length > 5000 ? {} : scene, scene);
    const unused = found.rows.every(({ since }) => since === null) ? ["since"] : [];
    const columns = [
      column(route, "location"),
      ...otherColumns(found.rows[0], ["location", "lat", "lon", ...unused]),
      column(route, "lat"),
      column(route, "lon"),
    ];
    return [notice("Click a location or any point of the map for its visits."), table("locations", found, columns)];
  };
  fill(
    page.panel,
    heading("Who was there?", "Places"),
    h("form.line", { onsubmit }, input, h("button.primary", {}, "Show visits")),
    section(page, "Reading the catalogue", show),
  );
}

function visits(page: Page, key: string, near: string): void {
  const { route, signal, map } = page;
  const show = async () => {
    const where = key === "" ? route.scope("near", "radius") : { ...route.scope(), location: key };
    const found = await ask<Edge>("visits", { ...where, with: "all" }, signal);
    const edges = found.rows;
    const ring = circle(near, route.get("radius"));
    const [first] = edges;
    if (!first) {
      map.draw(ring);
      return [empty("No visits", "Nothing was seen here. Widen the options, or click elsewhere.")];
    }
    showTimeline(page, [{ name: key, color: BLUE, edges }]);
    const pins = key === "" ? [] : [{ at: positionOf(first), text: placeName(first), color: BLUE }];
    map.draw({ ...ring, dots: placesOf(route, edges, BLUE), pins });
    const columns = [
      column(route, "time", "time (UTC)"),
      column(route, "object"),
      ...(key === "" ? [column(route, "location")] : []),
      ...propertyColumns(first, key === "" ? undefined : "location."),
    ];
    const about = key !== "" && properties(first, "location.");
    return [summary(found, "Objects", "object"), about, table("visits", found, columns)];
  };
  fill(
    page.panel,
    key === "" ? heading("Visits near", near) : heading("Visits to", key),
    options(route, key === "" ? [RADIUS] : []),
    section(page, "Looking for visits", show),
  );
}

export function place(page: Page): void {
  const { route, map } = page;
  map.onPick = ([lon, lat]: LonLat) =>
    route.to("place", { near: `${lat.toFixed(5)},${lon.toFixed(5)}`, radius: route.get("radius") });
  if (route.get("key") + route.get("near") === "") choose(page);
  else visits(page, route.get("key"), route.get("near"));
}
