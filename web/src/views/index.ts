// The views, by their names in the URL. The menu has them in this order.
import type { VNode } from "preact";
import { Alerts, Inbox, Watch } from "./alerts";
import { Clones, Suspects } from "./clones";
import { Cluster } from "./cluster";
import { Companions, Meetings } from "./companions";
import { Convoys } from "./convoys";
import { Encounters } from "./encounters";
import { Evidence } from "./evidence";
import { Flows } from "./flows";
import { Forecast } from "./forecast";
import { Jams } from "./jams";
import { Stops, Trips } from "./journeys";
import { Load } from "./load";
import { Trace } from "./object";
import { Objects } from "./objects";
import { Place } from "./place";
import { Rank, Rings } from "./rings";
import { Rules } from "./rules";
import { Scenes } from "./scenes";
import { Spread } from "./spread";
import { Traffic } from "./traffic";
import { Undo } from "./undo";

export interface View {
  show: () => VNode;
  /** Its label in the menu. */
  menu?: string;
  /** Or the view whose entry of the menu it belongs to. */
  under?: string;
  /** It has no map. */
  wide?: boolean;
  /** It has no map, and works without a graph. */
  graphless?: boolean;
}

export const VIEWS = {
  objects: { show: Objects, menu: "Objects" },
  object: { show: Trace, under: "objects" },
  companions: { show: Companions, under: "objects" },
  meetings: { show: Meetings, under: "objects" },
  place: { show: Place, menu: "Places" },
  convoys: { show: Convoys, menu: "Convoys" },
  encounters: { show: Encounters, under: "convoys" },
  rings: { show: Rings, under: "convoys" },
  rank: { show: Rank, under: "convoys" },
  scenes: { show: Scenes, menu: "Scenes" },
  flows: { show: Flows, menu: "Journeys" },
  trips: { show: Trips, under: "flows" },
  stops: { show: Stops, under: "flows" },
  clones: { show: Clones, menu: "Clones" },
  suspects: { show: Suspects, under: "clones" },
  evidence: { show: Evidence, under: "clones" },
  traffic: { show: Traffic, menu: "Traffic" },
  jams: { show: Jams, under: "traffic" },
  forecast: { show: Forecast, under: "traffic" },
  spread: { show: Spread, menu: "Spread" },
  alerts: { show: Alerts, menu: "Alerts" },
  inbox: { show: Inbox, under: "alerts" },
  watch: { show: Watch, under: "alerts" },
  rules: { show: Rules, under: "alerts", graphless: true },
  load: { show: Load, menu: "Load", graphless: true },
  undo: { show: Undo, under: "load", graphless: true },
  cluster: { show: Cluster, menu: "Cluster", graphless: true },
} satisfies Record<string, View>;
