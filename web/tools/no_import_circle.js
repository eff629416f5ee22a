// An ESLint rule against modules that import each other, directly or through others. Imports of types count too.
import { existsSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import ts from "typescript";

/**
 * The TypeScript files that `file` imports by a relative path.
 * @param {string} file
 */
function importsOf(file) {
  return ts
    .preProcessFile(readFileSync(file, "utf8"))
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .flatMap(({ fileName }) => [".ts", ".tsx", "/index.ts"].map((end) => join(dirname(file), fileName + end)))
    .filter((path) => existsSync(path));
}

/**
 * The shortest chain of imports that leads from `start` back to it, if there is one.
 * @param {string} start
 */
function circleThrough(start) {
  const chains = new Map([[start, [start]]]);
  // The loop also visits the entries that it adds.
  for (const [file, chain] of chains) {
    for (const next of importsOf(file)) {
      if (next === start) return [...chain, start];
      if (!chains.has(next)) chains.set(next, [...chain, next]);
    }
  }
  return undefined;
}

/** @type {import("eslint").Rule.RuleModule} */
export const noImportCircle = {
  create: (context) => ({
    Program(node) {
      const circle = circleThrough(context.filename)?.map((file) => basename(file));
      if (circle) context.report({ node, message: `These modules import each other: ${circle.join(" -> ")}.` });
    },
  }),
};
