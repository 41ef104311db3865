import js from "@eslint/js";
import globals from "globals";

export default [
  js.configs.recommended,
  { files: ["service/http/assets/*.js"], languageOptions: { globals: globals.browser } },
  { files: ["clients/node/*.js"], languageOptions: { globals: globals.node } },
];
