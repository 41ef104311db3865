import js from "@eslint/js";
import globals from "globals";

export default [
  { ignores: ["clients/node/generated"] },
  js.configs.recommended,
  { files: ["service/http/assets/*.js"], languageOptions: { globals: globals.browser } },
  {
    files: ["clients/node/**/*.js", "tests/system/*.js"],
    languageOptions: { globals: globals.node },
  },
];
