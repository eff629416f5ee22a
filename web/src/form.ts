// The options of a view, which are parameters of its URL and mostly flags of its command.
import type { Parameters } from "./api";
import { h } from "./dom";
import { go, type Route } from "./route";

export interface Field {
  name: string;
  label: string;
  /** Its default or an example. A field without one is a switch. */
  hint?: string;
  /** What a switch gives when it is on, if not "true". */
  on?: string;
  /** It takes several values, with semicolons between them. */
  list?: boolean;
}

export const WHERE: Field = { name: "where", label: "Where", hint: "confidence>=0.9", list: true };

export const RANGE_FIELDS: Field[] = [
  { name: "from", label: "From (UTC)", hint: "2024-01-31 or 7d" },
  { name: "to", label: "To (UTC)", hint: "any time" },
];

const SCOPE_FIELDS = [...RANGE_FIELDS, WHERE];

export const namesOf = (fields: Field[]): string[] => fields.map(({ name }) => name);

/** The labelled inputs, and a function that reads them. */
export function inputs(route: Route, fields: Field[]): [HTMLElement, () => Parameters] {
  const made = fields.map((field) => {
    const { name, hint, on = "true" } = field;
    const given = route.all(name).join("; ");
    const input =
      hint === undefined
        ? h("input", { name, type: "checkbox", checked: given === on })
        : h("input", { name, placeholder: hint, defaultValue: given, spellcheck: false, autocomplete: "off" });
    const read = (): string[] => {
      if (hint === undefined) return input.checked ? [on] : [];
      if (input.value === given) return route.all(name); // A key may have a semicolon in it.
      return (field.list ? input.value.split(";") : [input.value]).map((value) => value.trim());
    };
    const label =
      hint === undefined ? h("label.switch", {}, input, field.label) : h("label", {}, field.label, input);
    return { name, label, read };
  });
  return [
    h("div.fields", {}, ...made.map(({ label }) => label)),
    () => Object.fromEntries(made.map(({ name, read }) => [name, read()])),
  ];
}

/** Folded to one line that says which are set. */
export function options(route: Route, own: Field[] = [], scope: Field[] = SCOPE_FIELDS): HTMLElement {
  const fields = [...own, ...scope];
  const [element, read] = inputs(route, fields);
  const set = fields.filter(({ name }) => route.get(name) !== "");
  const chip = ({ name, label, hint }: Field) =>
    h(
      "a.chip",
      { href: route.with({ [name]: "" }), title: "Remove" },
      hint === undefined ? label : `${label.replace(" (UTC)", "")} ${route.all(name).join("; ")}`,
    );
  const onsubmit = (event: Event) => {
    event.preventDefault();
    go(route.with(read()));
  };
  return h(
    "details.options",
    {},
    h("summary", {}, h("span", {}, "Options"), ...set.map(chip)),
    h("form", { onsubmit }, element, h("button.primary", {}, "Apply")),
  );
}
