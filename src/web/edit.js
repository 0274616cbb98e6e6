/* The dialog that sets and forces a variable. */
import { call } from "./api.js";
import { ask } from "./dialogs.js";
import { h } from "./dom.js";
import { shortName } from "./format.js";
import { field, select } from "./widgets.js";

/**
 * @param {string} value
 * @param {string[]} [choices]
 */
export function valueControl(value, choices) {
  const options = value === "TRUE" || value === "FALSE" ? ["FALSE", "TRUE"] : choices;
  if (options?.includes(value)) return select("value", options, value);
  /** @param {{target: HTMLInputElement}} event */
  const onfocus = (event) => event.target.select();
  return h("input", { name: "value", value, autocomplete: "off", autocapitalize: "none", spellcheck: "false", onfocus });
}

/**
 * @param {string} name
 * @param {import("./types.js").Reading|undefined} reading
 * @param {import("./types.js").Variable} [variable]
 */
export function editVariable(name, reading, variable) {
  if (!reading) return;
  const value = valueControl(reading.value, variable?.choices);
  const limit = h("input", { name: "for", placeholder: "such as 10m (default: the project's limit)", autocomplete: "off" });
  const valid = select("valid", [["", "valid"], ["false", "invalid"], ["unforced", "not forced"]]);
  const force = () =>
    call("force", { name, value: value.value, for: limit.value || undefined, valid: valid.value || undefined });
  /** @type {import("./dialogs.js").Choice} */
  const other = reading.forced
    ? { label: "Release", role: "engineer", run: () => call("unforce", { name }) }
    : { label: "Set", role: "operator", style: "primary", run: () => call("set", { name, value: value.value }) };
  ask(shortName(name), [
    field(variable ? `Value (${variable.type})` : "Value", value),
    h("p", { class: "hint" }, "Set writes the value once. Force holds it and overrides the program and the I/O mapping."),
    field("Force duration", limit),
    variable?.attributes.includes("input") && field("Input's valid bit", valid),
  ], [{ label: "Force", role: "engineer", style: "danger", run: force }, other]);
}
