// The small parts that views are made of.
import type { ComponentChildren, VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Row } from "./api";
import { visible } from "./format";
import { useRoute } from "./navigation";

export function Heading({ kind, title }: { kind?: string; title: string }): VNode {
  useEffect(() => void (document.title = `${visible(title)} · PAST`), [title]);
  return (
    <header>
      <p class="kind">{kind}</p>
      <h1 tabIndex={-1}>{visible(title)}</h1>
    </header>
  );
}

/** The labels of views that share their options, by the views' names. */
export function Tabs({ views }: { views: Record<string, string> }): VNode {
  const route = useRoute();
  return (
    <nav class="tabs" aria-label="Tabs">
      {Object.entries(views).map(([view, label]) => (
        <a key={view} href={route.asking({}, view)} aria-current={view === route.view ? "page" : undefined}>
          {label}
        </a>
      ))}
    </nav>
  );
}

export function Notice({ warning, children }: { warning?: boolean; children: ComponentChildren }): VNode {
  return <p class={warning ? "notice warning" : "notice"}>{children}</p>;
}

/** A link whose text may be a user's. */
export const link = (href: string, text: string): VNode => <a href={href}>{visible(text)}</a>;

export function Swatch({ color }: { color?: string }): VNode {
  return <span class="swatch" style={{ background: color }} />;
}

export const badge = (kind: string): VNode => <span class={`badge ${kind}`}>{kind}</span>;

/** In the chosen zone, with its label. */
export function Time({ at }: { at: string | number }): VNode {
  const { zone } = useRoute();
  const [day, clock] = zone.clock(at).split(" ");
  return (
    <time>
      <span>{day}</span>{" "}
      <span>
        {clock} <small>{zone.label(at)}</small>
      </span>
    </time>
  );
}

/** Large numbers by their captions. */
export function Figures({ of }: { of: Record<string, string> }): VNode {
  return (
    <dl class="figures">
      {Object.entries(of).map(([name, value]) => (
        <div key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </div>
      ))}
    </dl>
  );
}

/** The values of a row whose names begin with `prefix`. */
export function Properties({ of, prefix = "" }: { of: Row | undefined; prefix?: string }): VNode | null {
  const items = Object.entries(of ?? {})
    .filter(([name, value]) => name.startsWith(prefix) && name !== "object" && value !== null)
    .map(([name, value]) => (
      <li key={name}>
        <b>{visible(name.slice(prefix.length))}</b>
        {visible(String(value))}
      </li>
    ));
  return items.length > 0 ? <ul class="properties">{items}</ul> : null;
}

interface ButtonProps {
  /** It then does nothing, but unlike a disabled button it keeps the focus. */
  off?: boolean;
  onClick: () => void;
  class?: string;
  label?: string;
  children: ComponentChildren;
}

export function Button({ off = false, onClick, label, ...rest }: ButtonProps): VNode {
  return <button type="button" aria-label={label} aria-disabled={off} onClick={off ? undefined : onClick} {...rest} />;
}
