import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import ts from "typescript-eslint";
import { noImportCircle } from "./tools/no_import_circle.js";

const MARKUP = ["innerHTML", "outerHTML", "insertAdjacentHTML", "setHTML"];

export default defineConfig({ ignores: ["dist"] }, js.configs.recommended, ts.configs.strictTypeChecked, {
  languageOptions: { parserOptions: { projectService: true } },
  plugins: { past: { rules: { "no-import-circle": noImportCircle } } },
  rules: {
    "max-len": ["error", { code: 120 }],
    "no-undef": "off",
    "past/no-import-circle": "error",
    "no-restricted-properties": ["error", ...MARKUP.map((property) => ({ property, message: "Text stays text." }))],
    "no-restricted-syntax": [
      "error",
      { selector: "JSXAttribute[name.name=/innerHTML/i]", message: "Text stays text." },
    ],
    "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
  },
});
