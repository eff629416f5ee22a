// Asking for a token, which is kept until the tab is closed.
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { token } from "./api";

export function SignIn({ refusal, proceed }: { refusal: Error; proceed: () => void }): VNode {
  const [tried] = useState(token.get() !== null);
  const secret = useRef<HTMLInputElement>(null);
  useEffect(() => {
    token.clear();
    secret.current?.focus();
  }, []);
  const onSubmit = (event: Event) => {
    event.preventDefault();
    token.set(secret.current?.value.trim() ?? "");
    proceed();
  };
  return (
    <main class="card">
      <h1>
        <img src="console/icon.svg" alt="" />
        Sign in to PAST
      </h1>
      <p>
        This server needs a token. An administrator makes one with <code>past token create</code>.
      </p>
      <form onSubmit={onSubmit}>
        <label>
          Token
          <input ref={secret} type="password" required pattern="\s*[!-~]+\s*" placeholder="past_…" />
        </label>
        {tried && (
          <p class="state error" role="alert">
            {refusal.message}
          </p>
        )}
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
