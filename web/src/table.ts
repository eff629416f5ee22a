// Rows, a page at a time, with links and downloads.
import type { Answer, Row } from "./api";
import { fill, h, type Child } from "./dom";
import { downloads } from "./download";
import * as format from "./format";
import { notice } from "./page";
import type { Route } from "./route";

const PAGE_ROWS = 50;
const NUMERIC = /^(edges|places|days|score|pairs|clones|blamed|ratio|distance_m|seconds|lat|lon)$/;

export interface Column<R> {
  title: string;
  cell: (row: R) => Child;
  numeric?: boolean;
}

export const link = (href: string, text: string): HTMLElement => h("a", { href }, format.visible(text));

/** A column of the answer, shown as its name suggests. */
export function column(route: Route, name: string, title = name.replaceAll("_", " ")): Column<Row> {
  const cell = ({ [name]: value }: Row): Child => {
    if (value === null || value === undefined) return "";
    if (typeof value === "number") {
      if (name === "distance_m") return format.distance(value);
      if (name === "seconds") return format.duration(value);
      return /(^|_)(lat|lon)$/.test(name) ? value.toFixed(5) : format.count(value, 2);
    }
    if (name === "object") return link(route.object(value), value);
    if (/(^|_)location$/.test(name)) return link(route.place(value), value);
    return /(^|_)time$/.test(name) ? format.time(value) : format.visible(value);
  };
  return { title, cell, numeric: NUMERIC.test(name) };
}

/** The columns of a row other than the known ones, as they are. */
export function otherColumns(row: Row | undefined, known: string[] = []): Column<Row>[] {
  return Object.keys(row ?? {})
    .filter((name) => !known.includes(name))
    .map((name) => ({ title: format.visible(name), cell: (each) => format.visible(String(each[name] ?? "")) }));
}

export function grid<R extends Row>(rows: R[], columns: Column<R>[]): HTMLElement {
  const className = ({ numeric }: Column<R>) => (numeric ? "numeric" : "");
  const head = columns.map((each) => h("th", { className: className(each), scope: "col" }, each.title));
  const line = (row: R) =>
    h("tr", {}, ...columns.map((each) => h("td", { className: className(each) }, each.cell(row))));
  const body = h("tbody", {}, ...rows.map(line));
  return h("div.grid", { tabIndex: 0 }, h("table", {}, h("thead", {}, h("tr", {}, ...head)), body));
}

/** `name` is that of its downloads. */
export function table<R extends Row>(
  name: string,
  { rows, query, cut, notes = [] }: Partial<Answer<R>> & { rows: R[] },
  columns: Column<R>[],
): HTMLElement {
  const body = h("div.rows");
  const pager = h("div.pager");
  const show = (first: number) => {
    const end = Math.min(first + PAGE_ROWS, rows.length);
    const turn = (label: string, ariaLabel: string, to: number) =>
      h("button.quiet", { ariaLabel, disabled: to < 0 || to >= rows.length, onclick: () => show(to) }, label);
    fill(body, grid(rows.slice(first, end), columns));
    if (rows.length <= PAGE_ROWS) fill(pager, format.plural(rows.length, "row"));
    else {
      const extent = `${format.count(first + 1)}–${format.count(end)} of ${format.count(rows.length)}${cut ? "+" : ""}`;
      fill(pager, turn("‹", "Previous page", first - PAGE_ROWS), extent, turn("›", "Next page", end));
    }
  };
  show(0);
  return h(
    "div.table",
    {},
    cut && notice(`Only the first ${format.count(rows.length)} rows are shown. A download has them all.`),
    body,
    h("footer", {}, pager, downloads(name, rows, query)),
    ...notes.map((note) => notice(note.replace(/^note: /, ""))),
  );
}
