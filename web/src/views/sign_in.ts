// Asking for a token, which is kept until the tab is closed.
import { token } from "../api";
import { h } from "../dom";

export function signIn(refusal: Error, proceed: () => void): HTMLElement {
  const tried = token.get() !== null;
  token.clear();
  const secret = h("input", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*", placeholder: "past_…" });
  const onsubmit = (event: Event) => {
    event.preventDefault();
    token.set(secret.value.trim());
    proceed();
  };
  queueMicrotask(() => secret.focus());
  return h(
    "form.card",
    { onsubmit },
    h("h1", {}, h("img", { src: "console/icon.svg", alt: "" }), "Sign in to PAST"),
    h("p", {}, "This server needs a token. An administrator makes one with ", h("code", {}, "past token create"), "."),
    h("label", {}, "Token", secret),
    tried && h("p.state.error", { role: "alert" }, refusal.message),
    h("button.primary", {}, "Sign in"),
  );
}
