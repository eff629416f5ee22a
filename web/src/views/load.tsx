// Dropping a file in: first how it was understood, and then the load itself.
import type { VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { ApiError, ask, type Parameters, type UploadReport } from "../api";
import { field, type Field } from "../fields";
import { Fold, Inputs, useDraft } from "../form";
import { bytes, plural, visible } from "../format";
import { loads, send, useLoads, type PastLoad } from "../loads";
import { currentRoute, note, useRoute } from "../navigation";
import { Button, Heading, link, Notice, Time } from "../parts";
import { pause, useAsync } from "../query";
import { useSession } from "../session";
import { Await, Spinner } from "../states";
import { BAD_ROWS, Details, FILE_FIELDS, FileRows, NOUNS, Outcome, ReportError, undoLink } from "./load_report";

/** A report, and what else it takes to tell whether the load would do what the user means. */
interface Trial {
  report: UploadReport;
  /** Another kind of file, as which it can be read. */
  otherKind?: string;
  /** A location of its first rows for which neither they nor the catalogue have a position. */
  unplaced?: string;
}

const KIND = field("load", "kind", {
  label: "The file holds",
  choices: { "": "Sightings", locations: "Locations", objects: "Objects' properties" },
});
const ZONE = field("load", "tz", { name: "file-tz", label: "The file's time zone", hint: "UTC" });
const TYPING_MS = 400;

/** The choice of file for which the URL's settings were made. */
let settled: { choice: number; name: string } | undefined;

/** The settings of the files that were put aside for another, such as reads for their cameras, by the file's name. */
const putAside = new Map<string, Parameters>();

async function rehearse(file: File, settings: Parameters, signal: AbortSignal): Promise<Trial> {
  await pause(TYPING_MS, signal);
  const trial = (kind: string) => send(file, { ...settings, kind, "dry-run": "true" }, { signal });
  const report = await trial(String(settings.kind));
  const other = settings.kind !== "edges" ? "edges" : report.rows.length === 0 && "locations";
  const second = other && (await trial(other));
  // Nearly any file of sightings with positions reads as a catalogue too, but with its locations many times over.
  const distinct = second && new Set(second.rows.map(({ location }) => location)).size === second.rows.length;
  const fits = second && !second.error && second.rows.length > 0 && (other === "edges" || distinct);

  const named = settings.kind === "edges" ? report.rows.filter(({ lat }) => lat === null) : [];
  const listing = named.length > 0 ? ask("locations", { graph: settings.graph ?? "" }, signal, Infinity) : undefined;
  const listed = await listing?.then(
    ({ rows }) => rows,
    (error: unknown) => (error instanceof ApiError && error.code === "NOT_FOUND" ? [] : named),
  );
  const unplaced = named.find((row) => !listed?.some(({ location }) => location === row.location))?.location;
  return { report, otherKind: fits ? other : undefined, unplaced: unplaced?.toString() };
}

function Preview(props: { trial: Trial; kind: string; onKind: (kind: string) => void; onLoad: () => void }): VNode {
  const { report, otherKind, unplaced } = props.trial;
  const good = !report.error && report.rows.length > 0;
  return (
    <>
      <ReportError report={report} />
      {otherKind && (
        <div class="state warning">
          <strong>
            {otherKind === "edges" ? "This looks like a file of sightings" : "Is it a list of locations?"}
          </strong>
          <p class="buttons">
            <Button onClick={() => props.onKind(otherKind === "edges" ? "" : otherKind)}>
              Read it as {NOUNS[otherKind]}s
            </Button>
          </p>
        </div>
      )}
      {unplaced !== undefined && (
        <div class="state warning">
          <strong>The graph has no position for “{visible(unplaced)}”</strong>
          <p>
            Rows at such locations cannot be stored, and this preview does not count them as bad. First load a file of
            the locations, with their positions.
          </p>
        </div>
      )}
      {!report.error && (
        <div class="state trial">
          <strong>Nothing is stored yet</strong>
          <p>
            {good
              ? `These are its first rows, read as ${NOUNS[props.kind]}s. If this looks right, load it.`
              : "It has no good row."}
          </p>
          {good && (
            <Button class="primary" onClick={props.onLoad}>
              Load
            </Button>
          )}
        </div>
      )}
      {report.rows.length > 0 && <FileRows name="preview" rows={report.rows} />}
      <Details report={report} />
    </>
  );
}

function Earlier({ past }: { past: PastLoad[] }): VNode {
  const route = useRoute();
  const item = (load: PastLoad) => (
    <li key={load.at}>
      <Time at={load.at - (load.at % 1000)} /> {link(route.with({ load: String(load.at) }), load.name)}:{" "}
      {plural(load.accepted ?? 0, NOUNS[load.kind] ?? "row")} into {load.graph}
      {load.undone !== undefined && ", undone"} {Boolean(load.accepted) && undoLink(load, route.zone.name)}
    </li>
  );
  return (
    <div class="stack">
      <div class="buttons">
        <h2>Loads of the last day, in this browser</h2>
        <Button class="quiet" onClick={() => void loads.forget()}>
          Forget them
        </Button>
      </div>
      <ul class="notes">{past.map(item)}</ul>
    </div>
  );
}

export function Load(): VNode {
  const route = useRoute();
  const session = useSession();
  const { file, choices, progress, past } = useLoads();
  const main = [field("load", "graph", { name: "into", label: "Into graph", hint: route.graph }), KIND, ZONE, BAD_ROWS];
  const draft = useDraft([...main, ...FILE_FIELDS]);
  const { into, kind, "file-tz": tz = "", ...rest } = draft.values();
  const settings = { ...rest, tz, graph: String(into) || route.graph, kind: String(kind) || "edges" };
  const [open, setOpen] = useState(false);

  // What described one file must not pass to the next.
  const forgetFile = () => Object.fromEntries([KIND, ...FILE_FIELDS].map(({ name }) => [name, ""]));
  useLayoutEffect(() => {
    if (!file || settled?.choice === choices) return;
    const given = draft.values();
    const left = settled?.name === file.name ? undefined : settled?.name;
    if (left)
      putAside.set(left, Object.fromEntries(Object.keys(forgetFile()).map((name) => [name, given[name] ?? ""])));
    note({ ...given, ...(left && forgetFile()), ...putAside.get(file.name), load: "" });
    putAside.delete(file.name);
    settled = { choice: choices, name: file.name };
  }, [choices]);

  const running = progress !== undefined;
  const attempt = [choices, settings, past[0]?.at];
  const trial = useAsync(attempt, async (signal) => file && rehearse(file, settings, signal), {
    skip: !file || running,
  });
  const store = async () => {
    if (!file) return;
    note(draft.values());
    const load = await loads.store(file, settings, session.about.who);
    if (!loads.file) settled = undefined;
    const reset = !loads.file && { ...forgetFile(), into: "" };
    if (currentRoute().view === "load")
      note({ ...reset, ...(load.accepted && { graph: load.graph }), load: String(load.at) });
    session.changed();
  };
  const shown = past.find(({ at }) => String(at) === route.get("load")) ?? (file ? undefined : past[0]);
  // The fields that are set, or that an error has named, come out of the fold. None moves while the user may be in it.
  const [outside, setOutside] = useState<Field[]>([]);
  const named =
    trial.data?.report.error?.parts?.filter((_, at) => at % 2 === 1).map((part) => part.split(" ")[0]) ?? [];
  useLayoutEffect(() => {
    const isWanted = (each: Field) =>
      (file && outside.includes(each)) || named.includes(each.name) || draft.textOf(each);
    if (!open) setOutside(FILE_FIELDS.filter(isWanted));
  }, [open, file, trial.data]);
  const onChoose = ({ currentTarget: picker }: { currentTarget: HTMLInputElement }) => {
    if (picker.files?.[0]) loads.choose(picker.files[0]);
    picker.value = ""; // Or the same file could not be chosen again.
  };
  return (
    <>
      <Heading kind="From your own export" title="Load a file" />
      <label class="drop">
        <input type="file" disabled={running} onChange={onChoose} />
        <strong>
          {file ? `${visible(file.name)} · ${bytes(file.size)}` : "Drop a file here, or click to choose one"}
        </strong>
        CSV, JSON, Parquet, Arrow, xlsx, GPX or KML, also compressed. A sighting needs an object, a time and a place.
      </label>
      <fieldset disabled={running} onFocusOut={() => note(draft.values())}>
        <Inputs fields={[...main, ...outside]} draft={draft} />
        {file && !String(tz) && route.zone.name !== "UTC" && (
          <Notice>
            Times without a zone are read as UTC.{" "}
            <Button class="quiet" onClick={() => draft.set(ZONE, route.zone.name)}>
              Read them in {route.zone.name}
            </Button>
          </Notice>
        )}
        <Fold label="Columns and formats" open={open} onToggle={() => setOpen(!open)}>
          <Inputs fields={FILE_FIELDS.filter((each) => !outside.includes(each))} draft={draft} />
        </Fold>
      </fieldset>
      {running && [
        <Spinner label={progress < 1 ? "Sending the file" : "Storing"} />,
        <progress aria-label="Sent" value={progress} />,
      ]}
      {shown && !running && <Outcome load={shown} />}
      <Await for={trial} label="Reading the file">
        {(data) =>
          data && (
            <Preview
              trial={data}
              kind={settings.kind}
              onKind={(to) => draft.set(KIND, to)}
              onLoad={() => void store()}
            />
          )
        }
      </Await>
      {past.length > 0 && <Earlier past={past} />}
    </>
  );
}
