// The fields of forms. An operation's declaration gives their kind, default and help, and this file their words.
import { declarationsOf, isParameter, type Command, type Declaration, type ParameterName } from "./api";

export interface Field extends Pick<Declaration, "kind" | "help"> {
  /** Its name in the URL. */
  name: string;
  label: string;
  /** Shown while it is empty: its default, or an example. */
  hint: string;
  /** What a switch gives when it is on, if not "true". */
  on?: string;
  /** Its values with their labels, if it has only these. */
  choices?: Record<string, string>;
  /** Its values are keys, and the form says which of them the graph does not know. */
  keys?: "object" | "location";
}

/** For parameters that mean the same wherever they occur. Others are called by their name. */
const WORDS: Partial<Record<string, Partial<Field>>> = {
  from: { label: "From", hint: "2024-01-31 or 7d" },
  to: { label: "To", hint: "any time", help: "Only before this time, or up to the end of this day" },
  tz: { label: "Time zone" },
  where: { label: "Where", hint: "confidence>=0.9" },
  area: { label: "Area", hint: "GeoJSON", kind: "text" },
  hours: { label: "Hours", hint: "22-6" },
  weekdays: { label: "Weekdays", hint: "sat,sun" },
  group: { label: "Group", hint: "any" },
  speed: { label: "Faster than" },
  "min-distance": { label: "Further than" },
  tolerance: { label: "Clock error" },
  "ignore-location": { label: "Ignore locations", keys: "location" },
  "ignore-object": { label: "Ignore objects", keys: "object" },
  distance: { label: "By road", kind: "switch", on: "road", help: "Measure along the graph's roads" },
  "min-pairs": { label: "Least pairs", hint: "1" },
  "min-places": { label: "Least places" },
  "min-days": { label: "Least days" },
  "min-score": { label: "Least score, 0 to 1" },
  "min-stay": { label: "Shortest stay" },
  "min-gap": { label: "Shortest gap" },
  "min-duration": { label: "Shortest time" },
  hops: { label: "Most hops", hint: "any" },
  density: { label: "Congested above, in objects per km", hint: "learned" },
  limit: { label: "Most rows" },
  "skip-bad-rows": { label: "Set bad rows aside" },
};

export function labelOf(name: string): string {
  return WORDS[name]?.label ?? name.charAt(0).toUpperCase() + name.slice(1).replaceAll("-", " ");
}

/** A parameter of an operation, with what should differ from its declaration. */
export function field<C extends Command>(command: C, name: ParameterName<C>, changes: Partial<Field> = {}): Field {
  const { kind = "text", help = "", default: usual = "" } = declarationsOf(command)[name] ?? {};
  const hint = usual || (kind === "list" ? "a; b" : "");
  return { name, kind, help, hint, label: labelOf(name), ...WORDS[name], ...changes };
}

export function fields<C extends Command>(command: C, ...names: ParameterName<C>[]): Field[] {
  return names.map((name) => field(command, name));
}

/** All other parameters of an operation, so that whatever a message names can be set. */
export function remainingFields<C extends Command>(command: C, ...without: (Field | ParameterName<C>)[]): Field[] {
  const taken = [
    "graph",
    "format",
    "raw",
    "local-time",
    ...without.map((each) => (typeof each === "string" ? each : each.name)),
  ];
  const names = Object.keys(declarationsOf(command)).filter((name) => !taken.includes(name));
  return fields(command, ...(names as ParameterName<C>[]));
}

/** The shared options that an operation takes. */
export function scopeFields(command: Command): Field[] {
  const names = ["from", "to", "where", "hours", "weekdays", "group", "area"];
  return fields(command, ...(names.filter((name) => name in declarationsOf(command)) as never[]));
}

/**
 * A message of the server in the console's words. `parts` are text, the name of a parameter, text, and so on. A flag in
 * the text becomes a label too, unless it is the operator's, or part of a command in backquotes.
 */
export function inOurWords(parts: string[], own: readonly Field[] = []): string {
  const quoted = (name: string) => `“${own.find((each) => each.name === name)?.label ?? labelOf(name)}”`;
  const isOurs = (name: string) => own.some((each) => each.name === name) || isParameter(name);
  const text = (part: string) =>
    part.replace(/`[^`]*`|'[^']*'|(?<![\w-])--([a-z][a-z-]*)/g, (all, name?: string) =>
      name && isOurs(name) ? quoted(name) : all,
    );
  const parameter = (part: string) => part.replace(/^\S+/, quoted).replace(/ [A-Z]+$/, "");
  return parts.map((part, at) => (at % 2 === 0 ? text(part) : parameter(part))).join("");
}
