// Writes the console's files as C++, for src/http/console_files.h.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { basename, extname } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { outlines } from "./outlines.js";

/** @type {Record<string, string>} */
const TYPES = {
  "": "text/html; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".json": "application/json",
  ".svg": "image/svg+xml",
  ".txt": "text/plain; charset=utf-8",
};
const BUNDLED = ["idb-keyval", "maplibre-gl", "pmtiles", "preact", "world-atlas"];
const WORTH_GZIP = 50_000;

/**
 * The licences of a package and of all that it depends on, which MapLibre has compiled in.
 * @param {string} name
 * @param {Set<string>} seen
 * @returns {string}
 */
function licences(name, seen) {
  const folder = `node_modules/${name}`;
  if (seen.has(name) || name.startsWith("@types/") || !existsSync(folder)) return "";
  seen.add(name);
  /** @type {unknown} */
  const parsed = JSON.parse(readFileSync(`${folder}/package.json`, "utf8"));
  const about = /** @type {{license?: string, dependencies?: Record<string, string>}} */ (parsed);
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  const text = file ? readFileSync(`${folder}/${file}`, "utf8") : (about.license ?? "");
  const others = Object.keys(about.dependencies ?? {}).map((other) => licences(other, seen));
  return `== ${name} ==\n\n${text}\n\n${others.join("")}`;
}

/**
 * @param {string} path
 * @param {Uint8Array | string} contents
 * @returns {string}
 */
function entry(path, contents) {
  const gzipped = contents.length > WORTH_GZIP;
  const bytes = gzipped ? gzipSync(contents) : Buffer.from(contents);
  const digest = createHash("sha256").update(bytes).digest("hex").slice(0, 16);
  const escapes = Array.from({ length: 256 }, (_, byte) => `\\${byte.toString(8).padStart(3, "0")}`);
  const literal = bytes.toString("latin1").replace(/[^ -~]|["\\?]/g, (c) => escapes[c.charCodeAt(0)] ?? "");
  return `  {"${path}", "${TYPES[extname(path)] ?? ""}", "${digest}", ${gzipped}, {"${literal}", ${bytes.length}}},\n`;
}

const { outputFiles } = buildSync({
  entryPoints: { app: "src/main.tsx", style: "src/style.css" },
  bundle: true,
  minify: true,
  format: "esm",
  target: "es2022",
  outdir: "dist",
  write: false,
});
const entries = [
  entry("/", readFileSync("src/index.html")),
  entry("/console/icon.svg", readFileSync("src/icon.svg")),
  ...outputFiles.map((file) => entry(`/console/${basename(file.path)}`, file.contents)),
  entry("/console/map-worker.js", readFileSync("node_modules/maplibre-gl/dist/maplibre-gl-worker.mjs")),
  entry("/console/outlines.json", JSON.stringify(outlines())),
  entry("/console/licences.txt", BUNDLED.map((name) => licences(name, new Set())).join("")),
];
mkdirSync("dist", { recursive: true });
writeFileSync(
  "dist/console_files.cc",
  `// Made by web/build.
#include "http/console_files.h"

std::span<const past::http::ConsoleFile> past::http::ConsoleFiles() {
  static constexpr ConsoleFile kFiles[] = {
${entries.join("")}  };
  return kFiles;
}
`,
);
