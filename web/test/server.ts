// A real server, and the program as its client.
import { execFileSync, spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { createInterface } from "node:readline";

const PROGRAM = resolve("../build/past");

export function run(words: string[], input = ""): string {
  return execFileSync(PROGRAM, words, { input, encoding: "utf8", stdio: "pipe", maxBuffer: 2 ** 26 });
}

export class Server {
  url = "";
  private listen = "127.0.0.1:0";
  private http = "127.0.0.1:0";
  private child: ChildProcess | undefined;

  /** `shared` are flags for both the server and its clients. */
  constructor(
    private readonly own: string[],
    private readonly shared: string[] = [],
  ) {}

  /** On the same ports, if it has run before. */
  async start(): Promise<void> {
    const words = ["serve", "--listen", this.listen, "--http", this.http, ...this.own, ...this.shared];
    const child = (this.child = spawn(PROGRAM, words, { stdio: ["ignore", "ignore", "pipe"] }));
    let log = "";
    for await (const line of createInterface({ input: child.stderr })) {
      log += `${line}\n`;
      const [, url, listen] = /the console is at (\S+)\n.* serving .* on (\S+)/.exec(log) ?? [];
      if (!url || !listen) continue;
      [this.url, this.http, this.listen] = [url, new URL(url).host, listen];
      child.stderr.resume();
      return;
    }
    throw new Error(`the server did not start:\n${log}`);
  }

  async stop(): Promise<void> {
    if (this.child?.kill()) await once(this.child, "exit");
  }

  past(words: string[], input = ""): string {
    return run([...words, "--server", this.listen, ...this.shared], input);
  }

  load(graph: string, rows: string[], flag?: string): void {
    this.past(["load", ...(flag ? [flag] : []), "-", "--graph", graph], rows.join("\n"));
  }
}
