// Saving a table as a file.
import { fetchFile, type Query, type Row } from "./api";
import { fill, h } from "./dom";
import { failure } from "./states";

export function save(name: string, contents: Blob): void {
  const href = URL.createObjectURL(contents);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** As the program writes it, with an apostrophe before what a spreadsheet would run. */
function csvCell(value: Row[string]): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  const isNumber = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(value);
  const text = !isNumber && /^'*[=+\-@\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function fileOf(rows: Row[], format: string): Blob {
  const lines =
    format === "json"
      ? rows.map((row) => JSON.stringify(row))
      : [Object.keys(rows[0] ?? {}), ...rows.map((row) => Object.values(row))].map((cells) =>
          cells.map(csvCell).join(","),
        );
  return new Blob(lines.map((line) => `${line}\n`));
}

/** With a query, the server writes its whole answer afresh. Otherwise the file has `rows`. */
export function downloads(name: string, rows: Row[], query?: Query): HTMLElement {
  const trouble = h("div.trouble");
  const button = (label: string, format: string, extension: string) => {
    const element = h("button.quiet", { ariaLabel: `Download ${label}` }, label);
    element.onclick = async () => {
      element.disabled = true;
      fill(trouble);
      try {
        save(`${name}.${extension}`, query ? await fetchFile(query, format) : fileOf(rows, format));
      } catch (error) {
        fill(trouble, failure(error));
      }
      element.disabled = false;
    };
    return element;
  };
  const placed = query && Object.keys(rows[0] ?? {}).some((column) => /^(from_)?lat$/.test(column));
  return h(
    "div.downloads",
    {},
    "Download",
    button("CSV", "csv", "csv"),
    button("JSON", "json", "jsonl"),
    placed && button("GeoJSON", "geojson", "geojson"),
    query && button("Parquet", "parquet", "parquet"),
    trouble,
  );
}
