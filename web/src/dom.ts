// Making elements. Text only ever becomes a text node or a property, never markup.

export type Child = Node | string | false | null | undefined;
type Properties<E> = Partial<Omit<E, "innerHTML" | "outerHTML">>;

/** `tag` may be followed by classes, as in "button.primary". */
export function h<K extends keyof HTMLElementTagNameMap>(
  tag: K | `${K}.${string}`,
  properties: Properties<HTMLElementTagNameMap[K]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[K] {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name as K);
  if (classes.length > 0) element.classList.add(...classes);
  Object.assign(element, properties);
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function svg(tag: string, attributes: Record<string, string | number>, ...children: Node[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function swatch(color: string): HTMLElement {
  const element = h("span.swatch");
  element.style.background = color;
  return element;
}

/** Large numbers with their captions. */
export function figures(items: Record<string, string>): HTMLElement {
  const one = ([name, value]: [string, string]) => h("div", {}, h("dt", {}, name), h("dd", {}, value));
  return h("dl.figures", {}, ...Object.entries(items).map(one));
}

/** Gives true after so long, or false as soon as `signal` aborts. */
export function pause(milliseconds: number, signal: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal.removeEventListener("abort", end);
      resolve(!signal.aborted);
    };
    const timer = setTimeout(end, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", end);
  });
}
