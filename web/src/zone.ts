// Times as the clocks of one time zone show them.

const MINUTE_MS = 60_000;
export const DAY_MS = 86_400_000;

const WRITTEN = /^(\d{4}-\d\d-\d\d)(?:[T ]([\d:.]+)\s*(Z|[+-][\d:]+)?)?$/;

export const isDate = (text: string): boolean => /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text));

export const addDays = (date: string, days: number): string =>
  new Date(Date.parse(date) + days * DAY_MS).toISOString().slice(0, 10);

export const browserZone = (): string => new Intl.DateTimeFormat().resolvedOptions().timeZone;

export class Zone {
  private static readonly made = new Map<string, Zone>();
  private readonly offsets: Intl.DateTimeFormat;

  private constructor(readonly name: string) {
    this.offsets = new Intl.DateTimeFormat("en-US", { timeZone: name, timeZoneName: "longOffset" });
  }

  /** Nothing if the browser knows no zone of that name. */
  static named(name: string): Zone | undefined {
    try {
      if (!Zone.made.has(name)) Zone.made.set(name, new Zone(name));
    } catch {
      return undefined;
    }
    return Zone.made.get(name);
  }

  static readonly UTC = new Zone("UTC");

  /** How far its clocks are ahead of UTC, in milliseconds. */
  offsetAt(moment: number): number {
    if (this.name === "UTC") return 0;
    const [, sign, hours = 0, minutes = 0] = /([+-])(\d\d):(\d\d)/.exec(this.offsets.format(moment)) ?? [];
    return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
  }

  /** As in "2024-05-01 10:00:00". An ISO time of the server keeps its microseconds. Show it with its `label`. */
  clock(when: string | number): string {
    const moment = new Date(when).getTime();
    if (Number.isNaN(moment)) return String(when);
    const local = new Date(moment + this.offsetAt(moment)).toISOString();
    const fraction = /\.\d+/.exec(typeof when === "string" ? when : local)?.[0] ?? "";
    return local.replace("T", " ").slice(0, -5) + (Number(fraction) > 0 ? fraction : "");
  }

  /** As in "UTC+2". */
  label(when: string | number): string {
    const minutes = this.offsetAt(new Date(when).getTime() || 0) / MINUTE_MS;
    const [hours, rest] = [Math.trunc(Math.abs(minutes) / 60), Math.abs(minutes) % 60];
    return minutes === 0 ? "UTC" : `UTC${minutes < 0 ? "−" : "+"}${hours}${rest > 0 ? `:${rest}` : ""}`;
  }

  /** As in "2024-05-01 10:00:00 UTC+2". */
  time(when: string | number): string {
    return `${this.clock(when)} ${this.label(when)}`;
  }

  /** The milliseconds of an ISO time, which is in this zone unless it has an offset, or of an age such as 7d. */
  momentOf(text: string): number | undefined {
    const [, age, unit = ""] = /^(\d+)([smhd])$/.exec(text) ?? [];
    if (age) return Date.now() - Number(age) * 1000 * ({ m: 60, h: 3600, d: 86_400 }[unit] ?? 1);
    const [, day, clock = "00:00", offset] = WRITTEN.exec(text) ?? [];
    const moment = day ? Date.parse(`${day}T${clock}${offset ?? "Z"}`) : NaN;
    if (Number.isNaN(moment)) return undefined;
    return offset ? moment : moment - this.offsetAt(moment - this.offsetAt(moment));
  }
}
