/* The pieces that views are made of. */
import { may } from "./api.js";
import { h } from "./dom.js";

/** @typedef {import("./dom.js").Child} Child */
/** @typedef {"good"|"warning"|"error"|"quiet"} Tone */

/**
 * @param {Child} title
 * @param {Child} tools
 * @param {Child[]} children
 */
export function card(title, tools, ...children) {
  return h("section", { class: "card" },
    h("div", { class: "card-head" }, h("h2", {}, title), h("div", { class: "tools" }, tools)), ...children);
}

/**
 * @param {Tone} tone
 * @param {string} text
 */
export const badge = (tone, text) => h("span", { class: `badge ${tone}` }, text);

/** @param {Child[]} children */
export const empty = (...children) => h("p", { class: "empty" }, ...children);

/**
 * @param {string[]} headings one that starts with ">" is of numbers
 * @param {HTMLElement[]} rows
 * @param {string} otherwise what stands in place of no rows
 */
export function table(headings, rows, otherwise) {
  if (!rows.length) return empty(otherwise);
  const cells = headings.map((text) => h("th", { class: text.startsWith(">") && "number" }, text.replace(">", "")));
  return h("div", { class: "scroll" }, h("table", {}, h("thead", {}, h("tr", {}, cells)), h("tbody", {}, rows)));
}

/** @param {[string, Child][]} pairs */
export function facts(pairs) {
  return h("dl", { class: "facts" }, pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));
}

/**
 * @param {string} label
 * @param {HTMLElement} control
 */
export const field = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);

/**
 * @param {string} name
 * @param {(string|[string, string])[]} options values, or values with their labels
 * @param {string} [chosen]
 */
export function select(name, options, chosen) {
  return h("select", { name }, options.map((option) => {
    const [value, label] = typeof option === "string" ? [option, option] : option;
    return h("option", { value, selected: value === chosen }, label);
  }));
}

/**
 * A button that is disabled, and says why, unless the user has the role.
 * @param {string} role
 * @param {string} label
 * @param {() => unknown} onclick
 * @param {import("./dom.js").Attributes} [attributes]
 */
export function button(role, label, onclick, attributes = {}) {
  const refusal = may(role) ? {} : { disabled: true, title: `Requires the role ${role}` };
  return h("button", { type: "button", onclick, ...attributes, ...refusal }, label);
}
