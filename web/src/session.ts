// What the frame knows of the server, for every view.
import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Row } from "./api";

export type About = Row & { who: string | null; tiles: string | null; tiles_credit: string | null };

export interface Session {
  about: About;
  /** Counts the calls of `changed`. */
  changes: number;
  /** Call it after changing stored data, so that the list of graphs and the map's backdrop are read again. */
  changed: () => void;
}

export const SessionContext = createContext<Session>({
  about: { who: null, tiles: null, tiles_credit: null },
  changes: 0,
  changed: () => undefined,
});

export const useSession = (): Session => useContext(SessionContext);
