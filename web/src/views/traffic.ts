// The links of the series, coloured by their speed in one interval or over all.
import { ask, type Answer } from "../api";
import { figures, fill, h, swatch } from "../dom";
import { options, RANGE_FIELDS, type Field } from "../form";
import { count, duration, plural, preciseIsoOf } from "../format";
import type { Page } from "../page";
import { GREY, type Key, type Link } from "../scene";
import { showScrubber, type Steps } from "../scrubber";
import { BEHIND, endsColumn, linkOf, MOST_BEHIND, nameOf, numberColumn, rangeOf } from "../series";
import { seriesSection, trafficHeading, type LinkRow } from "../series";
import { empty, failure } from "../states";
import { table, type Column } from "../table";

type Measured = LinkRow & Record<"speed_kmh" | "flow_per_h", number | null> & { travel_s: number };

const FIELDS: Field[] = [{ name: "location", label: "Only links at", hint: "a; b", list: true }];
const MOST_LINKS = 20_000;
const MOST_WITH_ARROWS = 400;

/** Slowest first. They differ in more than red and green. */
const COLORS = ["#a50f2d", "#f0641e", "#e8b310", "#3cb08c", "#1d64b8"];
const BANDS_KMH = [0.1, 0.2, 0.5, 1, 2, 3, 4, 5, 8, 10, 15, 20, 25, 30, 50, 100, 200];

/** Bands of a round width that suit the series, be it of bicycles or of motorways. They stay as the time changes. */
class Scale {
  private readonly bandKmh: number;

  constructor(overall: Measured[]) {
    const speeds = overall.flatMap(({ speed_kmh }) => speed_kmh ?? []).sort((a, b) => a - b);
    const fast = speeds[Math.floor(speeds.length * 0.9)] ?? 0;
    this.bandKmh = BANDS_KMH.findLast((band) => band * (COLORS.length - 1) <= fast) ?? 0.1;
  }

  colorOf({ speed_kmh }: Measured): string {
    if (speed_kmh === null) return GREY;
    return COLORS[Math.min(COLORS.length - 1, Math.floor(speed_kmh / this.bandKmh))] ?? GREY;
  }

  keys(): Key[] {
    const edge = (band: number) => count(band * this.bandKmh, 1);
    const label = (band: number) => edge(band) + (band === COLORS.length - 1 ? " or more" : `–${edge(band + 1)}`);
    return COLORS.map((color, band) => ({ color, label: label(band) }));
  }
}

function tipOf(row: Measured): string {
  const parts = [
    row.speed_kmh !== null && `${count(row.speed_kmh, 1)} km/h`,
    duration(row.travel_s),
    row.flow_per_h !== null && `${count(row.flow_per_h, 1)} an hour`,
  ];
  return `${nameOf(row)}\n${parts.filter(Boolean).join(" · ")}`;
}

function columnsFor({ route }: Page, scale: Scale): Column<Measured>[] {
  const speed = numberColumn("speed_kmh", "km/h", 1);
  return [
    endsColumn(route),
    { ...speed, cell: (row) => h("span.speed", {}, speed.cell(row), swatch(scale.colorOf(row))) },
    { title: "takes", cell: (row) => duration(row.travel_s), numeric: true },
    numberColumn("flow_per_h", "flow/h", 1),
    numberColumn("density_per_km", "density/km", 1),
  ];
}

function summary({ rows, cut }: Answer<Measured>, { size }: Steps): HTMLElement {
  const speeds = rows.flatMap(({ speed_kmh }) => speed_kmh ?? []);
  const [low, high] = [speeds[(speeds.length - 1) >> 1], speeds[speeds.length >> 1]];
  return figures({
    Links: count(rows.length) + (cut ? "+" : ""),
    "Median speed": low === undefined || high === undefined ? "–" : `${count((low + high) / 2, 1)} km/h`,
    Interval: duration(size / 1000),
  });
}

export function traffic(page: Page): void {
  const { route, signal, map } = page;
  const [head, onNoted] = trafficHeading(page, "Speeds");

  /** The slowest first. */
  const askLinks = async (more: Record<string, string>) => {
    const parameters = { ...rangeOf(route), location: route.all("location"), ...more };
    const found = await ask<Measured>("traffic/links", parameters, signal, MOST_LINKS);
    found.rows.sort((a, b) => (a.speed_kmh ?? Number.MAX_VALUE) - (b.speed_kmh ?? Number.MAX_VALUE));
    return found;
  };

  const make = async (steps: Steps) => {
    const overall = await askLinks({ overall: "true" });
    if (overall.rows.length === 0) return [empty("No links", "None has data within the options. Widen them.")];
    const scale = new Scale(overall.rows);
    const everywhere = overall.rows.flatMap((row) => linkOf(row, BEHIND));
    const behind = everywhere.length > MOST_BEHIND ? [] : everywhere;
    map.showLegend("Speed in km/h", scale.keys());

    const drawn = (rows: Measured[]): Link[] => {
      const arrow = rows.length <= MOST_WITH_ARROWS;
      const width = arrow ? 3.5 : rows.length <= MOST_BEHIND ? 1.5 : 1;
      const one = (row: Measured) =>
        linkOf(row, { color: scale.colorOf(row), width, arrow, tip: tipOf(row), href: route.place(row.to) });
      return rows.toReversed().flatMap(one); // The slow ones on top.
    };
    const body = h("section");
    const show = async (at: number | undefined) => {
      try {
        const found =
          at === undefined ? overall : await askLinks({ from: preciseIsoOf(at), to: preciseIsoOf(at + steps.size) });
        map.draw({ links: [...(at === undefined ? [] : behind), ...drawn(found.rows)] }, false);
        const none = empty("No traffic in this interval", "Move the slider, or show all intervals.");
        const links = found.rows.length > 0 ? table("links", found, columnsFor(page, scale)) : none;
        fill(body, summary(found, steps), links);
        return at === undefined ? "Means over all intervals; slide for each" : plural(found.rows.length, "link");
      } catch (error) {
        if (signal.aborted) return "";
        map.draw({ links: behind }, false);
        fill(body, failure(error));
        return "no answer";
      }
    };
    await showScrubber(page, { steps, show, onNoted, whole: "All intervals", frameMs: 400 });
    map.fit({ links: everywhere });
    return [body];
  };
  fill(page.panel, ...head, options(route, FIELDS, RANGE_FIELDS), seriesSection(page, "Reading the links", make));
}
