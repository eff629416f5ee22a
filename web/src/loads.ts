// The chosen file, the load that runs, and those that have ended. They outlive the Load view.
import { clear, delMany, entries, set } from "idb-keyval";
import { useLayoutEffect, useState } from "preact/hooks";
import { ApiError, upload, type Parameters, type Sending, type UploadReport } from "./api";
import { DAY_MS } from "./zone";

export interface PastLoad extends UploadReport {
  /** When it began, by `Date.now()`. It is also its id. */
  at: number;
  who: string | null;
  name: string;
  graph: string;
  kind: string;
  /** How many edges an undo has erased. */
  undone?: number;
}

const LARGEST_FILE = 2 ** 30;

/** Sends a file to `load`. A browser refuses to read a file that has changed since it was chosen. */
export async function send(file: File, given: Parameters, how: Sending): Promise<UploadReport> {
  if (file.size > LARGEST_FILE) throw new Error("a file may have 1 GiB here; gzip it, or use `past load`");
  const parameters = { ...given, name: file.name, attachments: "true" };
  return upload({ command: "load", parameters }, file, how).catch(async (error: unknown) => {
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error(`${file.name} has changed or moved since you chose it. Choose it again.`);
      });
    throw error;
  });
}

class Loads {
  file: File | undefined;

  /** Counts the files that have been chosen. */
  choices = 0;

  /** The share of the file that has been sent, while a load runs. */
  progress: number | undefined;

  /** The newest first. The browser keeps them for a day, with their bad rows and undo files. */
  past: PastLoad[] = [];

  readonly listeners = new Set<() => void>();
  private restoring: Promise<void> | undefined;

  choose(file: File): void {
    if (this.progress !== undefined) return;
    this.file = file;
    this.choices++;
    this.tell();
  }

  /** A load that fails ends like any other, with the error in its report. */
  async store(file: File, settings: Parameters, who: string | null): Promise<PastLoad> {
    const about = { at: Date.now(), who, name: file.name, graph: String(settings.graph), kind: String(settings.kind) };
    const progress = (share: number) => {
      this.progress = share;
      this.tell();
    };
    const warn = (event: Event) => event.preventDefault();
    addEventListener("beforeunload", warn);
    progress(0);
    const undoable = settings.kind === "edges" && String(settings.replace) !== "true";
    let report: UploadReport;
    try {
      report = await send(file, { ...settings, undoable: String(undoable) }, { progress });
      // An undo file takes the read right, and is made before anything is stored.
      if (undoable && report.error?.code === "PERMISSION_DENIED") report = await send(file, settings, { progress });
    } catch (error) {
      const failure = error instanceof ApiError ? error.failure : { code: "", message: (error as Error).message };
      report = { rows: [], files: {}, error: failure };
    }
    removeEventListener("beforeunload", warn);
    this.progress = undefined;
    if (!report.error && report.accepted) this.file = undefined;
    return this.keep({ ...report, ...about });
  }

  keep(load: PastLoad): PastLoad {
    this.past = [load, ...this.past.filter(({ at }) => at !== load.at)].sort((a, b) => b.at - a.at);
    this.tell();
    set(load.at, load).catch(() => undefined); // Without room or permission, it lasts as long as the page.
    return load;
  }

  /** Reads back what earlier pages have kept for this user, and deletes what is older than a day. */
  restore(who: string | null): Promise<void> {
    const read = async () => {
      const kept = (await entries<number, PastLoad>()).map(([, load]) => load).reverse();
      const isOld = ({ at }: PastLoad) => at < Date.now() - DAY_MS;
      const isNews = (load: PastLoad) =>
        !isOld(load) && load.who === who && !this.past.some(({ at }) => at === load.at);
      this.past = [...this.past, ...kept.filter(isNews)];
      this.tell();
      await delMany(kept.filter(isOld).map(({ at }) => at));
    };
    return (this.restoring ??= read().catch(() => undefined));
  }

  async forget(): Promise<void> {
    this.past = [];
    this.tell();
    await clear();
  }

  private tell(): void {
    for (const listener of this.listeners) listener();
  }
}

export const loads = new Loads();

/** Renders the component again whenever they change. */
export function useLoads(): Loads {
  const [, setChanges] = useState(0);
  useLayoutEffect(() => {
    const listener = () => setChanges((old) => old + 1);
    loads.listeners.add(listener);
    return () => void loads.listeners.delete(listener);
  }, []);
  return loads;
}
