// Forms made of fields, and the one whose values are the URL's parameters.
import type { ComponentChildren, VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Command, Parameters } from "./api";
import { inOurWords, scopeFields, type Field } from "./fields";
import { visible } from "./format";
import { UnknownKeys } from "./known";
import { go, useRoute } from "./navigation";
import type { Route } from "./route";
import { AreaTool } from "./sketch";
import { addDays, isDate } from "./zone";

const LONGEST_CHIP = 60;

/** What the user has typed, and reading it as parameters. */
export interface Draft {
  textOf: (field: Field) => string;
  set: (field: Field, text: string) => void;
  values: () => Parameters;
}

/** In the URL, as in the API, a range ends before `to`. People name its last day. */
function shown(route: Route, { name }: Field): string {
  const text = route.all(name).join("; ");
  if (name === "to" && isDate(text)) return addDays(text, -1);
  if ((name !== "from" && name !== "to") || !text.endsWith("Z")) return text;
  const clock = route.zone.clock(text);
  return route.zone.momentOf(clock) === Date.parse(text) ? clock : text;
}

function meant({ name, kind }: Field, text: string): string[] {
  const values = (kind === "list" ? text.split(";") : [text]).map((value) => value.trim()).filter(Boolean);
  return values.map((value) => (name === "to" && isDate(value) ? addDays(value, 1) : value));
}

/** Each field begins with its value in the URL, and goes back to that only when that changes. */
export function useDraft(all: readonly Field[]): Draft {
  const route = useRoute();
  const [typed, setTyped] = useState<Record<string, { text: string; over: string } | undefined>>({});
  const own = (field: Field) => (typed[field.name]?.over === shown(route, field) ? typed[field.name]?.text : undefined);
  useLayoutEffect(() => {
    const overtaken = all.filter((field) => typed[field.name] && own(field) === undefined);
    if (overtaken.length > 0)
      setTyped({ ...typed, ...Object.fromEntries(overtaken.map(({ name }) => [name, undefined])) });
  });
  // What is untouched is not parsed again, since a key may have a semicolon in it.
  const valuesOf = (field: Field) => {
    const text = own(field);
    return text === undefined ? route.all(field.name) : meant(field, text);
  };
  return {
    textOf: (field) => own(field) ?? shown(route, field),
    set: (field, text) => setTyped((old) => ({ ...old, [field.name]: { text, over: shown(route, field) } })),
    values: () => Object.fromEntries(all.map((field) => [field.name, valuesOf(field)])),
  };
}

function Input({ field, draft }: { field: Field; draft: Draft }): VNode {
  const { zone } = useRoute();
  const { name, label, hint, kind, choices, on = "true" } = field;
  const text = draft.textOf(field);
  const common = { name, title: inOurWords([field.help]).replace("; repeatable", ". Put ; between several") };
  const onInput = ({ currentTarget }: { currentTarget: { value: string } }) => draft.set(field, currentTarget.value);
  if (kind === "switch") {
    return (
      <label class="switch">
        <input
          {...common}
          type="checkbox"
          checked={text === on}
          onChange={({ currentTarget }) => draft.set(field, currentTarget.checked ? on : "")}
        />
        {label}
      </label>
    );
  }
  return (
    <label>
      {["from", "to", "hours"].includes(name) ? `${label} (${zone.name})` : label}
      {choices ? (
        <select {...common} value={text} onChange={onInput}>
          {Object.entries(choices).map(([value, words]) => (
            <option value={value}>{words}</option>
          ))}
        </select>
      ) : (
        <input {...common} value={text} placeholder={hint} spellcheck={false} autocomplete="off" onInput={onInput} />
      )}
    </label>
  );
}

export function Inputs({ fields, draft }: { fields: readonly Field[]; draft: Draft }): VNode {
  return (
    <div class="fields">
      {fields.map((field) => (
        <Input key={field.name} field={field} draft={draft} />
      ))}
    </div>
  );
}

/** A button that shows or hides fields. */
export function Fold(props: {
  label: string;
  open: boolean;
  onToggle: () => void;
  children: ComponentChildren;
}): VNode {
  return (
    <div class="columns">
      <button type="button" class="fold" aria-expanded={props.open} onClick={props.onToggle}>
        {props.label}
      </button>
      <div class="unfolded" hidden={!props.open}>
        {props.children}
      </div>
    </div>
  );
}

function Chip({ field }: { field: Field }): VNode {
  const route = useRoute();
  const value = visible(field.choices?.[route.get(field.name)] ?? shown(route, field));
  const short = value.length > LONGEST_CHIP ? `${value.slice(0, LONGEST_CHIP)}…` : value;
  const words = field.kind === "switch" || value.startsWith("{") ? field.label : `${field.label} ${short}`;
  return (
    <a class="chip" href={route.asking({ [field.name]: "" })} aria-label={`Remove ${words}`}>
      {words}
    </a>
  );
}

interface OptionsProps {
  /** The form ends with the shared options that this takes. */
  command: Command;
  fields?: readonly Field[];
  /** These are always in sight, beside a button that says `action`. */
  main?: readonly Field[];
  action?: string;
  /** Parameters that another question makes meaningless. */
  resets?: string[];
  /** Beside the button. */
  children?: ComponentChildren;
}

/** A view's one form. Folded, it shows which options are set. */
export function Options({ command, fields = [], main = [], action, resets = [], children }: OptionsProps): VNode {
  const route = useRoute();
  const folded = [...fields, ...scopeFields(command)];
  const draft = useDraft([...main, ...folded]);
  const [open, setOpen] = useState(false);
  const toggle = useRef<HTMLButtonElement>(null);
  const set = folded.filter(({ name }) => route.get(name) !== "");
  const onSubmit = (event: Event) => {
    event.preventDefault();
    go(route.asking({ ...draft.values(), ...Object.fromEntries(resets.map((name) => [name, ""])) }));
    if (toggle.current?.form?.querySelector(".unfolded")?.contains(document.activeElement)) toggle.current.focus();
    setOpen(false);
  };
  const checked = [...main, ...folded].filter(({ name }) => route.get(name) !== "");
  return (
    <form class="options" onSubmit={onSubmit}>
      {main.length > 0 && (
        <div class="ask">
          <Inputs fields={main} draft={draft} />
          <button class="primary">{action}</button>
          {children}
        </div>
      )}
      <div class="chips" onClick={({ target }) => target instanceof HTMLAnchorElement && toggle.current?.focus()}>
        <button type="button" class="fold" ref={toggle} aria-expanded={open} onClick={() => setOpen(!open)}>
          Options
        </button>
        {set.map((field) => (
          <Chip key={field.name} field={field} />
        ))}
        {folded.some(({ name }) => name === "area") && <AreaTool />}
      </div>
      <div class="unfolded" hidden={!open}>
        <Inputs fields={folded} draft={draft} />
        <button class="primary">Apply</button>
      </div>
      {checked.map(({ name, keys }) => keys && <UnknownKeys key={name} kind={keys} keys={route.all(name)} />)}
    </form>
  );
}
