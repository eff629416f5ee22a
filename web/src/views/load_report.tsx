// What the server says about a file: in a preview, and after a load.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { ApiError, type Row, type UploadReport } from "../api";
import { column, otherColumns } from "../columns";
import { save } from "../download";
import { field, inOurWords, remainingFields } from "../fields";
import { count, plural, visible } from "../format";
import type { PastLoad } from "../loads";
import { useRoute } from "../navigation";
import { Button, link } from "../parts";
import { href } from "../route";
import { Failure } from "../states";
import { Table } from "../table";

const LABELS: Record<string, [label: string, hint?: string]> = {
  object: ["Object column", "by its name"],
  "object-key": ["Key of the only object", "if no column has it"],
  "object-from-name": ["The file's name is the key"],
  time: ["Time column", "by its name"],
  location: ["Location column", "by its name"],
  lat: ["Latitude column", "by its name"],
  lon: ["Longitude column", "by its name"],
  "lat-lon": ["Column of lat, lon", "if one has both"],
  "lon-lat": ["Column of lon, lat", "if one has both"],
  "end-time": ["End time column", "for one trip a row"],
  "end-location": ["End location column", "for one trip a row"],
  "end-lat": ["End latitude column", "for one trip a row"],
  "end-lon": ["End longitude column", "for one trip a row"],
  keep: ["Keep as properties", "all, none or a,b"],
  zone: ["Zone column", "by its values"],
  "time-format": ["Time format", "as in day-first"],
  "repeated-hour": ["Repeated hour", "earlier or later"],
  decimal: ["Decimal mark", "point or comma"],
  snap: ["Snap to a grid of", "as in 50m"],
  "exact-keys": ["Take keys as written"],
  "exact-times": ["Take times as written"],
  "exact-positions": ["Take positions as written"],
  header: ["The first row is a header"],
  "no-header": ["The first row is data"],
  replace: ["Replace stored sightings"],
};

export const BAD_ROWS = field("load", "skip-bad-rows");

/** How a file is written. */
export const FILE_FIELDS = remainingFields("load", BAD_ROWS, "dry-run", "name", "kind", "tz", "attachments", "undoable")
  .map((each) => {
    const [label = each.label, hint = each.hint] = LABELS[each.name] ?? [];
    return { ...each, label, hint };
  })
  .sort((a, b) => Number(a.kind === "switch") - Number(b.kind === "switch"));

const WORDS = [
  ...FILE_FIELDS,
  field("load", "tz", { label: "The file's time zone" }),
  field("load", "kind", { name: "locations", label: "The file holds: Locations" }),
];

export const NOUNS: Record<string, string> = { edges: "sighting", locations: "location", objects: "object" };

/** The rows of CSV that the program has written. */
function parseCsv(text: string): Row[] {
  const lines: string[][] = [[]];
  for (const [, quoted, plain = "", end] of text.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\n]*))(,|\n)/gy)) {
    lines.at(-1)?.push(quoted?.replaceAll('""', '"') ?? plain);
    if (end === "\n") lines.push([]);
  }
  const [names = [], ...rows] = lines.slice(0, -1);
  return rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i] ?? ""])));
}

export function ReportError({ report: { error }, title }: { report: UploadReport; title?: string }): VNode | null {
  return error ? <Failure error={new ApiError(error)} title={title} fields={WORDS} /> : null;
}

/** Rows as they stand in a file, whose keys need not be stored. */
export function FileRows({ name, rows }: { name: string; rows: Row[] }): VNode {
  const route = useRoute();
  const shown = otherColumns(rows[0]).map((each) =>
    ["time", "since"].includes(each.title) ? column(route, each.title) : each,
  );
  return <Table name={name} of={{ rows }} columns={shown} />;
}

export function Details({ report }: { report: UploadReport }): VNode {
  const { note_parts: notes = [], rejects = "", rejected = 0, files } = report;
  const rows = useMemo(() => {
    const worded = (row: Row) => ({ ...row, reason: inOurWords([String(row.reason)], WORDS) });
    return parseCsv(rejects).map(worded);
  }, [rejects]);
  const all = files.rejects;
  return (
    <>
      {notes.length > 0 && (
        <ul class="notes">
          {notes.map((parts) => (
            <li class={parts[0]?.startsWith("warning") ? "warning" : ""}>{visible(inOurWords(parts, WORDS))}</li>
          ))}
        </ul>
      )}
      {all && (
        <>
          <div class="buttons">
            <h2>{plural(rejected, "bad row")}</h2>
            <Button onClick={() => save("rejects.csv", all)}>Download all bad rows</Button>
          </div>
          <Table
            name="bad-rows"
            of={{ rows, cut: rows.length < rejected }}
            columns={otherColumns(rows[0], ["file"])}
            secondary
          />
        </>
      )}
    </>
  );
}

export function undoLink({ at, graph, files, undone }: PastLoad, tz: string): VNode | false {
  return (
    files.undo !== undefined &&
    undone === undefined &&
    link(href("undo", { graph, tz, load: String(at) }), "Undo this load")
  );
}

export function Outcome({ load }: { load: PastLoad }): VNode {
  const { zone } = useRoute();
  const { name, graph, kind, error, accepted, rejected = 0, undone } = load;
  const next = (view: string, text: string) => link(href(view, { graph, tz: zone.name }), text);
  const stored = plural(accepted ?? 0, NOUNS[kind] ?? "row");
  const known = Math.max(0, (accepted ?? 0) - (load.new ?? Infinity));
  // Without the server's count, it may have stored any part before the answer was lost.
  const lost = accepted === undefined && error?.code === "UNAVAILABLE";
  const failed = lost
    ? "It is not known what was stored; loading it again is safe"
    : accepted
      ? `Stopped after ${stored}`
      : "Nothing was stored";
  const undo = Boolean(accepted) && load.new !== 0 && undoLink(load, zone.name);
  return (
    <div class="stack">
      {error ? (
        <ReportError report={load} title={failed} />
      ) : !accepted ? (
        <div class="state error" role="alert">
          <strong>Nothing was stored</strong>
          <p>{rejected > 0 ? "Every row is bad. The reasons are listed below." : `${visible(name)} has no rows.`}</p>
        </div>
      ) : (
        <div class={`state ${rejected > 0 || undone !== undefined ? "warning" : "done"}`} role="status">
          <strong>
            {undone === undefined ? `Loaded ${stored} into ${graph}` : `Undone: ${plural(undone, "sighting")} erased`}
          </strong>
          <p>
            From {visible(name)}, at {zone.time(load.at - (load.at % 1000))}.
            {rejected > 0 && ` ${plural(rejected, "bad row")} set aside, and not stored.`}
            {known > 0 && ` ${count(known)} of them had been stored before.`}
            {kind === "edges" && !load.files.undo && " This load cannot be undone."}
            {kind !== "edges" && " To correct them, load the right file."}
          </p>
          {undone === undefined && (
            <p class="buttons">
              {kind === "locations" ? next("place", "See the places") : next("objects", "See the objects")}
              {kind === "edges" && [next("convoys", "Look for convoys"), next("clones", "Look for clones"), undo]}
            </p>
          )}
        </div>
      )}
      {error && undo && <p>{undo}</p>}
      <Details report={load} />
    </div>
  );
}
