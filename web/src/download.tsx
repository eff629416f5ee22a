// Saving a table as a file.
import type { VNode } from "preact";
import { fetchFile, type Query, type Row } from "./api";
import { Button } from "./parts";
import { useAction } from "./query";
import { Failure } from "./states";

export function save(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents);
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** As the program writes it, with an apostrophe before what a spreadsheet would run. */
function csvCell(value: Row[string] = null): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value);
  const text = !isNumber && /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function fileOf(rows: Row[], format: string): Blob {
  const names = Object.keys(rows[0] ?? {});
  const lines =
    format === "json"
      ? rows.map((row) => JSON.stringify(row))
      : [names, ...rows.map((row) => names.map((name) => row[name]))].map((cells) => cells.map(csvCell).join(","));
  return new Blob(lines.map((line) => `${line}\n`));
}

/** With a query, the server writes its whole answer afresh. Otherwise the file has `rows`. */
export function Downloads({ name, rows, query }: { name: string; rows: Row[]; query?: Query }): VNode {
  const { run, busy, error } = useAction(async (format: string) => {
    const contents = query ? await fetchFile(query, format) : fileOf(rows, format);
    save(`${name}.${format === "json" ? "jsonl" : format}`, contents);
  });
  const placed = Object.keys(rows[0] ?? {}).some((column) => /^(from_)?lat$/.test(column));
  const formats = ["CSV", "JSON", ...(query && placed ? ["GeoJSON"] : []), ...(query ? ["Parquet"] : [])];
  return (
    <div class="downloads">
      Download
      {formats.map((label) => (
        <Button
          key={label}
          class="quiet"
          label={`Download ${label}`}
          off={busy}
          onClick={() => run(label.toLowerCase())}
        >
          {label}
        </Button>
      ))}
      {error && <Failure error={error} />}
    </div>
  );
}
