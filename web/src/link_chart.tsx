// A link chart. Each connected group is drawn as a tree from left to right, with its other links as curves, so that no
// label hides another.
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { visible } from "./format";

export interface ChartLink {
  ends: [string, string];
  label: string;
  /** What a click on it is about, in words. */
  title: string;
  /** From 0 to 1. */
  weight: number;
  picked: boolean;
  onClick: () => void;
}

interface Spot {
  column: number;
  row: number;
  parent?: string;
}

const NODE_WIDTH = 104;
const GAP = 62;
const ROW_HEIGHT = 32;

/** The groups, in the order of their first links. */
function layOut(pairs: [string, string][]): Map<string, Spot>[] {
  const neighbours = new Map<string, string[]>();
  for (const [a, b] of pairs.flatMap((pair) => [pair, [pair[1], pair[0]] as const])) {
    neighbours.set(a, [...(neighbours.get(a) ?? []), b]);
  }
  const groups: Map<string, Spot>[] = [];
  for (const root of neighbours.keys()) {
    if (groups.some((group) => group.has(root))) continue;
    const group = new Map<string, Spot>([[root, { column: 0, row: 0 }]]);
    for (const [parent, { column }] of group) {
      const unseen = (neighbours.get(parent) ?? []).filter((key) => !group.has(key));
      for (const key of unseen) group.set(key, { column: column + 1, row: 0, parent });
    }
    // An object is level with its first child. Gives the first free row.
    const place = (key: string, spot: Spot, row: number): number => {
      spot.row = row;
      const children = [...group].filter(([, { parent }]) => parent === key);
      return children.length === 0 ? row + 1 : children.reduce((next, child) => place(...child, next), row);
    };
    for (const first of [...group].slice(0, 1)) place(...first, 0);
    groups.push(group);
  }
  return groups;
}

const leftOf = ({ column }: Spot): number => column * (NODE_WIDTH + GAP);
const middleOf = ({ row }: Spot): number => (row + 0.5) * ROW_HEIGHT;

/** `to` is in the column of `from`, or in the next. */
function curveOf(from: Spot, to: Spot): string {
  const [x, y, y2] = [leftOf(from) + NODE_WIDTH, middleOf(from), middleOf(to)];
  if (from.column === to.column) return `M${x} ${y}C${x + 26} ${y} ${x + 26} ${y2} ${x} ${y2}`;
  return `M${x} ${y}C${x + 18} ${y} ${x} ${y2} ${x + 22} ${y2}H${x + GAP}`;
}

interface LinkChartProps {
  links: ChartLink[];
  /** The objects whose further links have been added. */
  expanded: string[];
  onToggle: (key: string) => void;
}

function Group({ spots, links, expanded, onToggle }: LinkChartProps & { spots: Map<string, Spot> }): VNode {
  const drawn = links.flatMap((link) => {
    const [from, to] = link.ends.flatMap((key) => spots.get(key) ?? []).sort((a, b) => a.column - b.column);
    return from && to ? [{ link, from, to, inTree: link.ends.includes(to.parent ?? "") }] : [];
  });
  const bulge = drawn.some(({ from, to }) => from.column === to.column) ? 24 : 0;
  const width = Math.max(...[...spots.values()].map(leftOf)) + NODE_WIDTH + bulge;
  const height = Math.max(...[...spots.values()].map(middleOf)) + ROW_HEIGHT / 2;
  return (
    <div style={{ width: `${width}px`, height: `${height}px` }}>
      <svg width={width} height={height} aria-hidden>
        {drawn.map(({ link, from, to }) => (
          <path
            d={curveOf(from, to)}
            class={link.picked ? "picked" : ""}
            stroke-width={1.5 + 3.5 * link.weight}
            onClick={link.onClick}
          >
            <title>{link.title}</title>
          </path>
        ))}
      </svg>
      {drawn.map(
        ({ link, to, inTree }) =>
          inTree && (
            <button
              key={JSON.stringify(link.ends)}
              class="count"
              tabIndex={-1}
              title={link.title}
              aria-pressed={link.picked}
              style={{ left: `${leftOf(to) - GAP / 2 + 6}px`, top: `${middleOf(to)}px` }}
              onClick={link.onClick}
            >
              {link.label}
            </button>
          ),
      )}
      {[...spots].map(([key, spot]) => (
        <button
          key={key}
          class="node"
          tabIndex={-1}
          title={visible(key)}
          aria-expanded={expanded.includes(key)}
          style={{ left: `${leftOf(spot)}px`, top: `${middleOf(spot)}px`, width: `${NODE_WIDTH}px` }}
          onClick={() => onToggle(key)}
        >
          {visible(key)}
        </button>
      ))}
    </div>
  );
}

/** It is for the pointer, and is one stop for the keyboard. Put a table with the same actions beside it. */
export function LinkChart(props: LinkChartProps): VNode {
  const pairs = props.links.map(({ ends }) => ends);
  const groups = useMemo(() => layOut(pairs), [JSON.stringify(pairs)]);
  return (
    <div class="link-chart" role="group" aria-label="Link chart" tabIndex={0}>
      {groups.map((spots) => (
        <Group key={[...spots.keys()][0]} spots={spots} {...props} />
      ))}
    </div>
  );
}
