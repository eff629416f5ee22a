// The columns of tables.
import type { ComponentChildren } from "preact";
import type { Row } from "./api";
import { count, distance, duration, visible } from "./format";
import { link, Time } from "./parts";
import type { Route } from "./route";

export interface Column<R> {
  /** No two of a table are the same. */
  title: string;
  cell: (row: R) => ComponentChildren;
  /** What it sorts by. Without it, it does not sort. */
  value?: (row: R) => Row[string] | undefined;
  numeric?: boolean;
}

const NUMERIC = /^(edges|edits|places|days|score|pairs|clones|blamed|ratio|seconds|lat|lon|size|trips)$|_[ms]$/;
const TIME = /(^|_)time$|^(arrival|departure|start|end|added|raised|since)$/;

/** A column of the answer, shown as its name suggests. */
export function column(route: Route, name: string, title = name.replaceAll("_", " ")): Column<Row> {
  const cell = ({ [name]: value }: Row): ComponentChildren => {
    if (value === null || value === undefined) return "";
    if (typeof value === "number") {
      if (name.endsWith("_m")) return distance(value);
      if (name === "seconds" || name.endsWith("_s")) return duration(value);
      return /(^|_)(lat|lon)$/.test(name) ? value.toFixed(5) : count(value, 2);
    }
    if (["object", "other", "via"].includes(name)) return link(route.object(value), value);
    if (/(^|_)location$/.test(name)) return link(route.place(value), value);
    return TIME.test(name) ? <Time at={value} /> : visible(value);
  };
  const value = (row: Row) => (TIME.test(name) && row[name] ? Date.parse(String(row[name])) : row[name]);
  return { title, cell, value, numeric: NUMERIC.test(name) };
}

export const columns = (route: Route, ...names: string[]): Column<Row>[] => names.map((name) => column(route, name));

export function numberColumn(name: string, title: string, decimals = 0): Column<Row> {
  const digits = new Intl.NumberFormat("en-US", {
    minimumFractionDigits: decimals,
    maximumFractionDigits: decimals,
    signDisplay: "negative",
  });
  const cell = ({ [name]: value }: Row) => typeof value === "number" && digits.format(value);
  return { title, cell, value: (row) => row[name], numeric: true };
}

/** The columns of a row other than the known ones, as they are. */
export function otherColumns(row: Row | undefined, known: string[] = []): Column<Row>[] {
  return Object.keys(row ?? {})
    .filter((name) => !known.includes(name))
    .map((name) => ({
      title: visible(name),
      cell: (each) => <span class="long">{visible(String(each[name] ?? ""))}</span>,
      value: (each) => each[name],
    }));
}
