// Dropping a file in: first how it was understood, and then the load itself.
import { ApiError, load, type LoadReport, type Parameters } from "../api";
import { forgetCatalogue } from "../catalogue";
import { fill, h, type Child } from "../dom";
import { save } from "../download";
import { inputs, type Field } from "../form";
import { bytes, visible } from "../format";
import { heading, type Page } from "../page";
import { go, href, Route } from "../route";
import { failure, loading } from "../states";
import { otherColumns, table } from "../table";

const FIELDS: Field[] = [
  { name: "object", label: "Object column", hint: "by its name" },
  { name: "object-key", label: "Key of the only object", hint: "if no column has it" },
  { name: "time", label: "Time column", hint: "by its name" },
  { name: "location", label: "Location column", hint: "by its name" },
  { name: "lat", label: "Latitude column", hint: "by its name" },
  { name: "lon", label: "Longitude column", hint: "by its name" },
  { name: "lat-lon", label: "Column of lat, lon", hint: "if one has both" },
  { name: "lon-lat", label: "Column of lon, lat", hint: "if one has both" },
  { name: "keep", label: "Keep as properties", hint: "all, none or a,b" },
  { name: "tz", label: "Time zone", hint: "UTC" },
  { name: "zone", label: "Zone column", hint: "by its values" },
  { name: "repeated-hour", label: "Repeated hour", hint: "earlier or later" },
  { name: "time-format", label: "Time format", hint: "by the values" },
  { name: "delimiter", label: "Delimiter", hint: "by the content" },
  { name: "decimal", label: "Decimal mark", hint: "point or comma" },
  { name: "encoding", label: "Encoding", hint: "UTF-8" },
  { name: "sheet", label: "Sheet", hint: "the one with a table" },
  { name: "object-from-name", label: "The file's name is the key" },
  { name: "exact-keys", label: "Take keys as written" },
  { name: "exact-times", label: "Take times as written" },
  { name: "exact-positions", label: "Take positions as written" },
  { name: "skip-bad-rows", label: "Set bad rows aside" },
];
const KINDS = { edges: "Sightings", locations: "Locations", objects: "Objects' properties" };
const LARGEST_FILE = 2 ** 30;

let offered: File | undefined;

/** Takes a file that was dropped on any view. */
export function offerFile(file: File): void {
  offered = file;
  const route = new Route(location.hash);
  go(route.view === "load" ? location.hash : href("load", { graph: route.get("graph") }));
}

/** A message in parts: text, the name of a parameter, text, and so on. A parameter is a field here. */
function inOurWords(parts: string[]): string {
  const label = (name: string) => FIELDS.find((field) => field.name === name)?.label ?? name;
  return parts.map((part, at) => (at % 2 === 0 ? part : `“${label(part)}”`)).join("");
}

function outcome(report: LoadReport, graph: string, trial: boolean): Child[] {
  const { note_parts: parts = [], rows = [], rejects, error } = report;
  const notes = parts.map(inOurWords);
  const next = (view: string, text: string) => h("a", { href: href(view, { graph }) }, text);
  const verdict = trial
    ? h("div.state.trial", {}, h("strong", {}, "Nothing is stored yet"), h("p", {}, "If this looks right, load it."))
    : h(
        "div.state.done",
        { role: "status" },
        h("strong", {}, `Loaded into ${graph}`),
        h("p", {}, next("objects", "See the objects"), " or ", next("clones", "look for clones"), "."),
      );
  const item = (note: string) => h("li", { className: note.startsWith("warning") ? "warning" : "" }, note);
  const saveRejects = () => save("rejects.csv", new Blob([rejects ?? ""]));
  return [
    error ? failure(new ApiError({ ...error, message: inOurWords(error.parts ?? [error.message]) })) : verdict,
    rejects !== undefined &&
      h("button", { onclick: saveRejects }, `Download the ${report.rejects_cut ? "first " : ""}bad rows`),
    notes.length > 0 && h("ul.notes", {}, ...notes.map(item)),
    rows.length > 0 && table("preview", { rows }, otherColumns(rows[0])),
  ];
}

export function loadView({ route, panel }: Page): void {
  let file: File | undefined;
  const [fields, read] = inputs(route, FIELDS);
  const graph = h("input", { name: "graph", value: route.graph, required: true });
  const option = ([value, text]: [string, string]) =>
    h("option", { value, selected: value === route.get("kind") }, text);
  const kind = h("select", { name: "kind" }, ...Object.entries(KINDS).map(option));
  fields.prepend(h("label", {}, "Into graph", graph), h("label", {}, "The file holds", kind));
  const chosen = h("strong", {}, "Drop a file here, or click to choose one");
  const result = h("section");
  const controls = h("fieldset");
  const settings = (): Parameters => ({ ...read(), graph: graph.value.trim(), kind: kind.value });
  fields.onchange = () => history.replaceState(null, "", href("load", settings()));

  const send = async (trial: boolean) => {
    if (!file) return;
    const meter = h("progress", { max: 1, value: 0 });
    fill(result, loading(trial ? "Reading the file" : "Loading"), meter);
    controls.disabled = true;
    try {
      if (file.size > LARGEST_FILE) throw new Error("a file may have 1 GiB here; gzip it, or use `past load`");
      const parameters = { ...settings(), name: file.name, "dry-run": trial ? "true" : "" };
      const report = await load(file, parameters, (share) => (meter.value = share || 0));
      fill(result, ...outcome(report, graph.value.trim(), trial));
    } catch (error) {
      fill(result, failure(error));
    }
    forgetCatalogue();
    controls.disabled = false;
  };
  const buttons = [
    h("button", { disabled: true, onclick: () => void send(true) }, "Preview"),
    h("button.primary", { disabled: true, onclick: () => void send(false) }, "Load"),
  ];
  const take = (picked: File | undefined) => {
    if (!picked) return;
    file = picked;
    chosen.textContent = `${visible(file.name)} · ${bytes(file.size)}`;
    for (const button of buttons) button.disabled = false;
    void send(true);
  };
  const picker = h("input", { type: "file", onchange: () => take(picker.files?.[0]) });
  const advice =
    "CSV, JSON, Parquet, Arrow, xlsx, GPX or KML, also compressed. A row needs an object, a time and a place.";
  fill(controls, h("label.drop", {}, picker, chosen, advice), fields, h("div.line", {}, ...buttons));
  fill(panel, heading("From your own export", "Load a file"), controls, result);
  take(offered);
  offered = undefined;
}
