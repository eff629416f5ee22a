// Rows, a page at a time, with downloads. The URL keeps the page and the order.
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useRef } from "preact/hooks";
import type { Answer, Row } from "./api";
import type { Column } from "./columns";
import { Downloads } from "./download";
import { inOurWords } from "./fields";
import { count, plural, visible } from "./format";
import { note, useRoute } from "./navigation";
import { Button, Notice } from "./parts";

const PAGE_ROWS = 50;

/** How far the pages of tables were scrolled, for when the user comes back. */
const scrolled = new Map<string, number>();

interface TableProps<R extends Row> {
  /** That of its downloads. */
  name: string;
  /** Give a `query` only if `rows` are its answer, or the start of that: a download repeats it. */
  of: Partial<Answer<R>> & { rows: R[] };
  columns: Column<R>[];
  /** Tells a row from the others while rows come and go. By default its place does. */
  rowKey?: (row: R) => string;
  /** The row that the view is about. Until the user turns the page, the table shows its page. */
  picked?: R;
  /** For any but a view's main table: it is short, and its place in the URL is under its name. */
  secondary?: boolean;
}

/** Empty cells come last either way. */
function sorted<R>(rows: R[], value: Column<R>["value"], descending: boolean): R[] {
  if (!value) return rows;
  const keyed = rows.map((row) => ({ row, key: value(row) ?? null }));
  const order = ({ key: a }: (typeof keyed)[0], { key: b }: (typeof keyed)[0]) =>
    a === null || b === null
      ? Number(a === null) - Number(b === null)
      : (a < b ? -1 : +(a > b)) * (descending ? -1 : 1);
  return keyed.sort(order).map(({ row }) => row);
}

export function Table<R extends Row>({ name, of, columns, rowKey, picked, secondary }: TableProps<R>): VNode {
  const route = useRoute();
  const { query, cut = false, notes = [] } = of;
  const prefix = secondary ? `${name}-` : "";
  const sort = route.sort(prefix);
  // The first of a part would pass for the first of all.
  const by = cut ? undefined : columns.find(({ title }) => title === sort.column);
  const rows = useMemo(() => sorted(of.rows, by?.value, sort.descending), [of.rows, by?.title, sort.descending]);
  const pages = Math.max(1, Math.ceil(rows.length / PAGE_ROWS));
  const sought = picked && route.get(`${prefix}page`) === "" ? rows.indexOf(picked) : -1;
  const page = sought < 0 ? Math.min(pages, route.page(prefix)) : Math.floor(sought / PAGE_ROWS) + 1;
  const first = (page - 1) * PAGE_ROWS;
  const shown = rows.slice(first, first + PAGE_ROWS);

  const grid = useRef<HTMLDivElement>(null);
  const place = JSON.stringify([route.question, name, page, sort]);
  useLayoutEffect(() => {
    const row = grid.current?.querySelector<HTMLElement>(".picked");
    grid.current?.scrollTo({ top: scrolled.get(place) ?? (row ? row.offsetTop - 2 * row.offsetHeight : 0) });
  }, [page, by?.title, sort.descending]);
  // Also on a click, which may leave the view before the last scroll event.
  const remember = () => grid.current && scrolled.set(place, grid.current.scrollTop);

  const head = ({ title, value, numeric }: Column<R>) => {
    const direction = title !== by?.title ? undefined : sort.descending ? "descending" : "ascending";
    const next = { ascending: `-${title}`, descending: "", none: title }[direction ?? "none"];
    const onClick = () => note({ [`${prefix}sort`]: next, [`${prefix}page`]: "" });
    return (
      <th key={title} scope="col" class={numeric ? "numeric" : ""} aria-sort={direction}>
        {value && !cut ? <button onClick={onClick}>{title}</button> : title}
      </th>
    );
  };
  const line = (row: R, index: number) => (
    <tr key={rowKey?.(row) ?? first + index} class={row === picked ? "picked" : ""}>
      {columns.map(({ cell, numeric }) => (
        <td class={numeric ? "numeric" : ""}>{cell(row)}</td>
      ))}
    </tr>
  );
  const turn = (text: string, label: string, to: number) => (
    <Button class="quiet" label={label} off={to < 1 || to > pages} onClick={() => note({ [`${prefix}page`]: `${to}` })}>
      {text}
    </Button>
  );
  return (
    <div class={secondary ? "table secondary" : "table"}>
      {cut && (
        <Notice warning>
          Only the first {count(rows.length)} rows are shown.{query && " A download has them all."}
        </Notice>
      )}
      <div class="controls">
        {pages === 1 ? (
          <div class="pager">{plural(rows.length, "row")}</div>
        ) : (
          <div class="pager">
            {turn("‹", "Previous page", page - 1)}
            <span role="status">
              {count(first + 1)}–{count(first + shown.length)} of {count(rows.length) + (cut ? "+" : "")}
            </span>
            {turn("›", "Next page", page + 1)}
          </div>
        )}
        <Downloads name={name} rows={rows} query={query} />
      </div>
      <div
        class="grid"
        ref={grid}
        onScroll={remember}
        onClickCapture={remember}
        tabIndex={0}
        role="region"
        aria-label={`Table of ${name}`}
      >
        <table>
          <thead>
            <tr>{columns.map(head)}</tr>
          </thead>
          <tbody>{shown.map(line)}</tbody>
        </table>
      </div>
      {notes.map((text) => (
        <Notice warning>{visible(inOurWords([text.replace(/^note: /, "")]))}</Notice>
      ))}
    </div>
  );
}
