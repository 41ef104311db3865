// Forms whose values are a page's parameters, so that every result has an address.

import { element, href } from "./dom.js";

export const field = (label, control) => element("label", {}, label, control);

export const input = (name, parameters, properties = {}) =>
  element("input", { name, value: parameters.get(name) ?? "", ...properties });

/** `choices` is a list of values and their labels. */
export const select = (name, chosen, choices) =>
  element(
    "select",
    { name },
    choices.map(([value, label]) =>
      element("option", { value, selected: value === chosen }, label),
    ),
  );

/** Sending it unchanged draws the page again. */
export function parameterForm(page, redraw, action, ...fields) {
  const form = element("form.fields", {}, fields, element("button", {}, action));
  form.onsubmit = (event) => {
    event.preventDefault();
    const next = href(
      page,
      [...new FormData(form)].filter(([, value]) => value !== ""),
    );
    if (next === location.hash) redraw();
    else location.assign(next);
  };
  return form;
}

/** Gives the reply, or the server's refusal as `{ problem }`, so that the form stays on the page. */
export const orProblem = (call) =>
  call.catch((error) => {
    if (!["invalid_argument", "not_found", "failed_precondition"].includes(error.code)) throw error;
    return { problem: element("p.problem", { role: "alert" }, error.message) };
  });
