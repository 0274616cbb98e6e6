/* The tree of variables. Parts are fetched when they are opened, so the size of the project does not matter. */
import { call, reason } from "./api.js";
import { toast } from "./dialogs.js";
import { h } from "./dom.js";
import { editVariable } from "./edit.js";
import { readingOf, refreshValues } from "./live.js";
import { canTrend, isTrended, toggleTrend } from "./trends.js";
import { badge, card } from "./widgets.js";

/** @typedef {import("./types.js").Variable} Variable */
/** @typedef {{parent?: string, search?: string}} Query */

const PAGE = 250, DEEPEST_INDENT = 12, FEW_ROOTS = 4;

/** @type {Map<string, boolean>} what the user has opened or closed; it outlasts the view */
const opened = new Map();
let lastSearch = "";

/** @param {Variable} variable */
const fullName = (variable) => `${variable.resource}:${variable.name}`;

/** @param {unknown} error */
const complain = (error) => toast(reason(error), true);

/**
 * @param {HTMLElement} row
 * @param {Variable} variable
 * @param {boolean} isOpen
 */
async function unfold(row, variable, isOpen) {
  const depth = Number(row.dataset.depth);
  row.querySelector(".fold")?.setAttribute("aria-expanded", String(isOpen));
  while (row.nextElementSibling instanceof HTMLElement && Number(row.nextElementSibling.dataset.depth) > depth) {
    row.nextElementSibling.remove();
  }
  if (!isOpen) return;
  const place = noteRow(depth + 1, "Loading…");
  row.after(place);
  await load(place, { parent: fullName(variable) }, 0);
}

/**
 * @param {number} depth
 * @param {import("./dom.js").Child} content
 */
const noteRow = (depth, content) =>
  h("tr", { "data-depth": depth }, h("td", { colspan: 4, class: "hint" }, indent(depth), content));

/** @param {number} depth */
const indent = (depth) => Array.from({ length: Math.min(depth, DEEPEST_INDENT) }, () => h("span", { class: "indent" }));

/** @param {Variable} variable */
function valueButton(variable) {
  const name = fullName(variable);
  const element = h("button", { class: "value", "data-watch": name, title: `Set or force ${variable.name}` });
  element.onclick = () => editVariable(name, readingOf(element), variable);
  return element;
}

/** @param {Variable} variable */
function trendButton(variable) {
  const name = fullName(variable);
  const element = h("button", { class: "toggle", "aria-pressed": String(isTrended(name)) }, "Trend");
  element.onclick = () => {
    toggleTrend(name, variable);
    element.setAttribute("aria-pressed", String(isTrended(name)));
  };
  return element;
}

/**
 * @param {Variable} variable
 * @param {number} depth
 * @param {Query} query
 */
function variableRow(variable, depth, query) {
  const label = variable.name.slice(query.parent?.replace(/^..:/, "").length).replace(/^\./, "");
  const fold = h("button", { class: "fold", "aria-expanded": "false" }, label);
  const row = h("tr", { "data-depth": depth },
    h("td", { class: "code" }, indent(depth), variable.has_parts ? fold : h("span", { class: "leaf" }, label)),
    h("td", {}, !variable.has_parts && valueButton(variable)),
    h("td", { class: "type" }, variable.type, !depth && variable.resource === "fs" && badge("quiet", "FS"),
      variable.attributes.map((attribute) => badge("quiet", attribute))),
    h("td", { class: "number" }, canTrend(variable) && trendButton(variable)));
  fold.onclick = () => {
    const isOpen = fold.getAttribute("aria-expanded") !== "true";
    opened.set(fullName(variable), isOpen);
    unfold(row, variable, isOpen).catch(complain);
  };
  return row;
}

/**
 * Puts a page of variables where `place` is, unless that row has gone meanwhile.
 * @param {HTMLElement} place
 * @param {Query} query
 * @param {number} skip
 */
async function load(place, query, skip) {
  /** @type {{variables: Variable[], more: boolean}} */
  const { variables, more } = await call("browse", { ...query, skip, limit: PAGE });
  if (!place.parentNode) return;
  const depth = Number(place.dataset.depth), rows = variables.map((each) => variableRow(each, depth, query));
  const onclick = () => load(rest, query, skip + PAGE).catch(complain);
  const rest = noteRow(depth, variables.length === PAGE ? h("button", { onclick }, "Show more")
    : more ? "The search ended early; open the tree to see the rest." : "No variables.");
  place.replaceWith(...rows, ...(more || !(rows.length + skip) ? [rest] : []));
  const opensAll = !query.parent && !query.search && variables.length <= FEW_ROOTS;
  await Promise.all(variables.map((each, index) =>
    each.has_parts && (opened.get(fullName(each)) ?? opensAll) && unfold(rows[index], each, true)));
}

/** @param {KeyboardEvent} event */
function moveFocus(event) {
  const target = /** @type {HTMLElement} */ (event.target), cell = target.closest("td");
  const wantsOpen = { ArrowRight: "false", ArrowLeft: "true" }[event.key];
  if (wantsOpen && target.getAttribute("aria-expanded") === wantsOpen) target.click();
  if (!cell || (event.key !== "ArrowDown" && event.key !== "ArrowUp")) return;
  event.preventDefault();
  const way = event.key === "ArrowDown" ? "nextElementSibling" : "previousElementSibling";
  const row = cell.parentElement?.[way];
  (row?.children[cell.cellIndex]?.querySelector("button") ?? row?.querySelector("button"))?.focus();
}

/** @type {import("./types.js").ViewMaker} */
export function variablesView() {
  const search = h("input", { type: "search", placeholder: "Search by name", "aria-label": "Search", value: lastSearch });
  const body = h("tbody", { onkeydown: moveFocus });
  const head = h("thead", {}, h("tr", {}, ["Name", "Value", "Type", ""].map((text) => h("th", {}, text))));
  /** @type {string|null} */
  let shown = null;
  return {
    element: card("Variables", search, h("table", { class: "tree" }, head, body)),
    async poll() {
      const wanted = (lastSearch = search.value.trim());
      if (wanted !== shown) {
        const place = noteRow(0, "Loading…");
        body.replaceChildren(place);
        await load(place, wanted ? { search: wanted } : {}, 0);
        shown = wanted;
      }
      await refreshValues(body);
    },
  };
}
