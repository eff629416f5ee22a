// What stands in for content that is loading, is empty or has failed.
import { ApiError } from "./api";
import { h, type Child } from "./dom";
import { visible } from "./format";

const TITLES: Record<string, string> = {
  INVALID_ARGUMENT: "Something needs correcting",
  NOT_FOUND: "Not found",
  PERMISSION_DENIED: "Not allowed",
  RESOURCE_EXHAUSTED: "The server is at a limit",
  UNAUTHENTICATED: "Sign in again",
  UNAVAILABLE: "No answer",
};

export function loading(label: string): HTMLElement {
  return h("div.state.loading", { role: "status" }, h("span.spinner"), label);
}

export function empty(title: string, ...advice: Child[]): HTMLElement {
  return h("div.state.empty", {}, h("strong", {}, title), h("p", {}, ...advice));
}

export function failure(error: unknown, retry?: () => void): HTMLElement {
  const code = error instanceof ApiError ? error.code : "";
  return h(
    "div.state.error",
    { role: "alert" },
    h("strong", {}, TITLES[code] ?? "That did not work"),
    ...(error instanceof Error ? error.message : String(error)).split("\n").map((line) => h("p", {}, visible(line))),
    code === "UNAUTHENTICATED"
      ? h("button", { onclick: () => location.reload() }, "Sign in")
      : retry && h("button", { onclick: retry }, "Try again"),
  );
}
