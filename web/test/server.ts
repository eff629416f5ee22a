// A real server, and the program as its client.
import { execFile, execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";

const PROGRAM = resolve("../build/past");

export function run(words: string[], input = ""): string {
  return execFileSync(PROGRAM, words, { input, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 26 });
}

/** Unlike `run`, it lets the test go on meanwhile. */
export async function runAside(words: string[], input: string): Promise<void> {
  const running = promisify(execFile)(PROGRAM, words);
  running.child.stdin?.end(input);
  await running;
}

export class Server {
  url = "";
  listen = "127.0.0.1:0";
  private http = "127.0.0.1:0";
  private child: ChildProcess | undefined;

  /** `shared` are flags for both the server and its clients. */
  constructor(
    private readonly own: string[],
    private readonly shared: string[] = [],
    private readonly command: "serve" | "worker" | "coordinator" = "serve",
  ) {}

  /** On the same ports, if it has run before. */
  async start(): Promise<void> {
    const words = [this.command, "--listen", this.listen, "--http", this.http, ...this.own, ...this.shared];
    const child = (this.child = spawn(PROGRAM, words, { stdio: ["ignore", "ignore", "pipe"] }));
    let log = "";
    for await (const line of createInterface({ input: child.stderr })) {
      log += `${line}\n`;
      const [, listen] = / (?:serving .*|coordinating) on (\S+)/.exec(line) ?? [];
      if (!listen) continue;
      const [, url = "", http = this.http] = /the console is at (\w+:\/\/(\S+)\/)/.exec(log) ?? [];
      [this.url, this.http, this.listen] = [url, http, listen];
      child.stderr.resume();
      return;
    }
    throw new Error(`the server did not start:\n${log}`);
  }

  async stop(signal: "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<void> {
    if (this.child?.kill(signal)) await once(this.child, "exit");
  }

  /** While `meanwhile` runs, it takes connections and answers none. */
  async frozen(meanwhile: () => Promise<void>): Promise<void> {
    this.child?.kill("SIGSTOP");
    await meanwhile().finally(() => this.child?.kill("SIGCONT"));
  }

  past(words: string[], input = ""): string {
    return run([...words, "--server", this.listen, ...this.shared], input);
  }

  load(graph: string, rows: string[], flag?: string): void {
    this.past(["load", ...(flag ? [flag] : []), "-", "--graph", graph], rows.join("\n"));
  }
}
