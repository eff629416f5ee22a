// Starts the console, once the server has let the user in.
import { render, type VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import { ApiError, ask } from "./api";
import { Frame } from "./frame";
import { currentRoute, followRoute, RouteContext } from "./navigation";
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

function Root(): VNode {
  const [route, setRoute] = useState(currentRoute);
  useLayoutEffect(() => followRoute(setRoute), []);
  return (
    <RouteContext.Provider value={route}>
      <Console />
    </RouteContext.Provider>
  );
}

document.body.replaceChildren();
render(<Root />, document.body);
