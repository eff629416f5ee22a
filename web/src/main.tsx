// Starts the console, once the server has let the user in.
import { render, type VNode } from "preact";
import { ApiError, ask } from "./api";
import { Frame } from "./frame";
import { followRoute, RouteContext } from "./navigation";
import { useAsync } from "./query";
import type { About } from "./session";
import { SignIn } from "./sign_in";
import { Failure, Spinner } from "./states";

function Console(): VNode {
  const { data, error, retry } = useAsync("about", (signal) => ask<About>("about", {}, signal), { once: true });
  const about = data?.rows[0];
  if (about) return <Frame about={about} />;
  if (error instanceof ApiError && error.code === "UNAUTHENTICATED") return <SignIn refusal={error} proceed={retry} />;
  return <main class="card">{error ? <Failure error={error} retry={retry} /> : <Spinner label="Connecting" />}</main>;
}

document.body.replaceChildren();
followRoute((route) =>
  render(
    <RouteContext.Provider value={route}>
      <Console />
    </RouteContext.Provider>,
    document.body,
  ),
);
