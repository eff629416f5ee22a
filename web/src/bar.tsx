// The top of every page: the menu, the search, the graph and the time zone.
import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { token } from "./api";
import { loads } from "./loads";
import { go, note, useRoute } from "./navigation";
import { href } from "./route";
import { useSession } from "./session";
import { VIEWS, type View } from "./views";
import { browserZone } from "./zone";

function Search(): VNode {
  const route = useRoute();
  const [text, setText] = useState("");
  useLayoutEffect(() => setText(route.get("match")), [route.get("match")]);
  const onSubmit = (event: Event) => {
    event.preventDefault();
    go(route.to("objects", { match: text.trim() }));
  };
  return (
    <form role="search" onSubmit={onSubmit}>
      <input
        type="search"
        value={text}
        onInput={({ currentTarget }) => setText(currentTarget.value)}
        placeholder="Find an object, as in AB?12*"
        aria-label="Find an object"
      />
    </form>
  );
}

function Picker(props: { label: string; value: string; all: string[]; onPick: (value: string) => void }): VNode {
  const { label, value, all, onPick } = props;
  const options = useMemo(
    () => [...new Set([...all, value])].map((name) => <option key={name}>{name}</option>),
    [all, value],
  );
  return (
    <label>
      <span>{label}</span>
      <select value={value} aria-label={label} onChange={({ currentTarget }) => onPick(currentTarget.value)}>
        {options}
      </select>
    </label>
  );
}

const ZONES = [browserZone(), "UTC", ...Intl.supportedValuesOf("timeZone")];

export function Bar({ graphs, under }: { graphs: string[]; under: string }): VNode {
  const route = useRoute();
  const { who } = useSession().about;
  const pickZone = (tz: string) => {
    localStorage.setItem("zone", tz);
    note({ tz });
  };
  const signOut = () => {
    sessionStorage.clear();
    void loads.forget().finally(() => location.reload());
  };
  const entry = ([name, { menu }]: [string, View]) =>
    menu && (
      <a key={name} href={route.to(name)} aria-current={name === under ? "page" : undefined}>
        {menu}
      </a>
    );
  return (
    <header class="bar">
      <button class="skip" onClick={() => document.querySelector<HTMLElement>("h1")?.focus()}>
        Skip the menu
      </button>
      <a class="brand" href={href("objects", route.pick(["graph", "tz"]))}>
        <img src="console/icon.svg" alt="" />
        PAST
      </a>
      <Search />
      <Picker
        label="Graph"
        value={route.graph}
        all={graphs}
        onPick={(graph) => go(href(under, { graph, tz: route.zone.name }))}
      />
      <Picker label="Times in" value={route.zone.name} all={ZONES} onPick={pickZone} />
      {who !== null && token.get() !== null && <button onClick={signOut}>Sign out {who}</button>}
      <nav aria-label="Views">{Object.entries<View>(VIEWS).map(entry)}</nav>
    </header>
  );
}
