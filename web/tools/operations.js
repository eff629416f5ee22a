// Writes dist/operations.ts: the routes of the OpenAPI file with their parameters, from which forms and types are made.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

/**
 * @typedef {{name: string, description: string, schema: {type: string, default?: string | number}}} Parameter
 * @typedef {{paths: Record<string, Record<string, {parameters?: Parameter[]}>>}} OpenApi
 */

/** @param {Parameter} parameter */
function declared({ name, description, schema }) {
  const kind = { boolean: "switch", array: "list" }[schema.type] ?? "text";
  return /** @type {const} */ ([name, { kind, help: description, default: String(schema.default ?? "") }]);
}

/** @type {unknown} */
const document = JSON.parse(readFileSync("../docs/reference/openapi.json", "utf8"));
const operations = Object.entries(/** @type {OpenApi} */ (document).paths).map(([path, { get, post }]) => {
  const parameters = Object.fromEntries(((get ?? post)?.parameters ?? []).map(declared));
  return [path.replace("/api/v1/", ""), { method: get ? "GET" : "POST", parameters }];
});
mkdirSync("dist", { recursive: true });
writeFileSync(
  "dist/operations.ts",
  `// Made by web/build.\nexport const OPERATIONS = ${JSON.stringify(Object.fromEntries(operations))} as const;\n`,
);
