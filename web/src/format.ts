// Values as people read them.

/** Spells out control characters and those that turn the direction of writing, so that no key can pass for another. */
export function visible(text: string): string {
  return text.replace(/[\p{Cc}\u200b\u200e\u200f\u2028-\u202e\u2066-\u2069\ufeff]/gu, (character) => {
    const code = character.charCodeAt(0).toString(16).toUpperCase();
    return code.length <= 2 ? `\\x${code.padStart(2, "0")}` : `\\u${code}`;
  });
}

export function count(value: number, decimals = 0): string {
  return value.toLocaleString("en-US", { maximumFractionDigits: decimals });
}

export function plural(value: number, noun: string): string {
  return `${count(value)} ${noun}${value === 1 ? "" : "s"}`;
}

/** To the second below. */
export function isoOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(/\.\d+/, "");
}

/** With milliseconds only if it has any. */
export function preciseIsoOf(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace(".000", "");
}

export function percentChange(share: number): string {
  return `${share < 0 ? "−" : "+"}${count(Math.abs(share) * 100, 1)}%`;
}

export function distance(metres: number): string {
  return metres < 1000 ? `${count(metres)} m` : `${count(metres / 1000, metres < 100_000 ? 1 : 0)} km`;
}

export function duration(seconds: number): string {
  const size = Math.abs(seconds);
  if (size < 120) return `${count(seconds, size < 1 ? 6 : 1)} s`;
  if (size < 7200) return `${count(seconds / 60)} min`;
  return size < 172_800 ? `${count(seconds / 3600, 1)} h` : `${count(seconds / 86_400)} days`;
}

export function speed(metres: number, seconds: number): string {
  return seconds === 0 ? "at once" : `${count((metres / seconds) * 3.6)} km/h`;
}

export function bytes(size: number): string {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(size, 1)) / 10));
  return `${count(size / 1024 ** power, 1)} ${["B", "KiB", "MiB", "GiB", "TiB"][power] ?? ""}`;
}
