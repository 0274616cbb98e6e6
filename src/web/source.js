/* The program's source, with live values beside its lines and the line of a fault marked. */
import { call } from "./api.js";
import { h, render } from "./dom.js";
import { editVariable } from "./edit.js";
import { shortName } from "./format.js";
import { isInSight, readingOf, refreshValues } from "./live.js";
import { parseSource } from "./syntax.js";
import { card, empty, select } from "./widgets.js";

/** @typedef {import("./syntax.js").Line} Line */
/** @typedef {import("./syntax.js").Unit} Unit */

const PAGE_LINES = 2000;

/**
 * @param {string} file
 * @param {number} [line]
 */
const addressOf = (file, line) => `#source?${new URLSearchParams(line ? { file, line: String(line) } : { file })}`;

/** @param {string} text as "FILE:LINE: CAUSE" */
function parseFault(text) {
  const match = /^(.+?):(\d+): (.*)$/s.exec(text);
  return match && { file: match[1], line: Number(match[2]), cause: match[3] };
}

/** @param {string} text of a fault; its place becomes a link */
export function faultLink(text) {
  const fault = parseFault(text);
  return fault ? [h("a", { href: addressOf(fault.file, fault.line) }, `${fault.file}:${fault.line}`), `: ${fault.cause}`] : [text];
}

/** @param {import("./types.js").Status} status */
const faultsOf = (status) => Object.values(status.resources).flatMap((resource) => Object.values(resource.tasks))
  .flatMap((task) => parseFault(task.fault ?? "") ?? []);

/**
 * It tries the instance's variable, then the global one.
 * @param {import("./syntax.js").Mention} mention
 * @param {string|undefined} instance
 */
function valueChip({ path, mayBeMember, mayBeGlobal }, instance) {
  const global = instance ? instance.slice(0, 3) + path : path;
  const [first, second] = [mayBeMember && instance && `${instance}.${path}`, mayBeGlobal && global].filter(Boolean);
  if (!first) return [];
  const value = h("span", { class: "value", "data-watch": first, "data-else": second });
  const onclick = () => editVariable(value.dataset.watch ?? "", readingOf(value));
  return [h("button", { class: "chip", onclick }, h("span", {}, path), value)];
}

/** One page of one file. */
class Listing {
  /**
   * @param {string} file
   * @param {Line[]} lines
   * @param {number} wanted a line that must be on the page
   */
  constructor(file, lines, wanted) {
    this.file = file;
    this.first = Math.floor((Math.min(Math.max(wanted, 1), lines.length) - 1) / PAGE_LINES) * PAGE_LINES;
    this.rows = lines.slice(this.first, this.first + PAGE_LINES).map((line, index) => {
      const values = h("td", { class: "values" }), number = this.first + index + 1;
      const code = line.tokens.map(({ kind, text }) => (/space|sign|name/.test(kind) ? text : h("span", { class: kind }, text)));
      const row = h("tr", { "data-line": number }, h("th", {}, number), h("td", { class: "text" }, code), values);
      return { line, values, row };
    });
    /** @type {Set<Unit|null>} */
    this.bound = new Set();
    const more = (/** @type {number} */ line, /** @type {string} */ label) =>
      line > 0 && line <= lines.length && h("p", { class: "empty" }, h("a", { href: addressOf(file, line) }, label));
    this.element = h("div", {}, more(this.first, "Previous lines"),
      h("table", { class: "listing" }, h("tbody", {}, this.rows.map(({ row }) => row))),
      more(this.first + PAGE_LINES + 1, "Next lines"));
  }

  /**
   * @param {Unit|null} unit
   * @param {string|undefined} instance
   */
  bind(unit, instance) {
    for (const { line, values } of this.rows.filter((row) => row.line.unit === unit)) {
      for (const chip of values.querySelectorAll(".chip")) chip.remove();
      values.append(...line.mentions.flatMap((mention) => valueChip(mention, instance)));
    }
  }

  /** Looks for the instances of the units that have come into sight. */
  async bindUnitsInSight() {
    for (const { line: { unit }, row, values } of this.rows) {
      if (this.bound.has(unit) || !isInSight(row)) continue;
      /** @type {import("./types.js").Variable[]} */
      const found = unit ? (await call("browse", { type: unit.name })).variables : [];
      const names = found.map(({ resource, name }) => `${resource}:${name}`);
      this.bound.add(unit);
      this.bind(unit, names[0]);
      if (!unit) continue;
      const chooser = select("instance", names.map((name) => [name, shortName(name)]));
      chooser.setAttribute("aria-label", `Instance of ${unit.name}`);
      chooser.onchange = () => this.bind(unit, chooser.value);
      (this.rows.find((each) => each.line.unit === unit)?.values ?? values)
        .prepend(names.length ? chooser : h("span", { class: "hint" }, "no instance"));
    }
  }

  async refresh() {
    await this.bindUnitsInSight();
    for (const value of await refreshValues(this.element)) {
      if (value.dataset.else) value.dataset.watch = value.dataset.else;
      else value.parentElement?.remove();
      delete value.dataset.else;
    }
  }

  /** @param {ReturnType<typeof faultsOf>} faults */
  mark(faults) {
    this.rows.forEach(({ row, values }, index) => {
      const cause = faults.find(({ file, line }) => file === this.file && line === this.first + index + 1)?.cause;
      if (row.dataset.cause === cause) return;
      values.querySelector(".cause")?.remove();
      row.classList.toggle("faulted", Boolean(cause));
      delete row.dataset.cause;
      if (cause) values.prepend(h("div", { class: "cause" }, (row.dataset.cause = cause)));
    });
  }
}

/** @type {import("./types.js").ViewMaker} */
export function sourceView(parameters) {
  const tools = h("div"), body = h("div");
  /** @type {ReturnType<typeof faultsOf>} */
  let faults = [];
  /** @type {Listing|null|undefined} null if there is no source */
  let listing;

  async function load() {
    /** @type {{paths: string[]}} */
    const { paths } = await call("sources");
    const file = [parameters.get("file"), faults[0]?.file].find((each) => each && paths.includes(each)) ?? paths[0];
    if (!file) {
      render(body, empty("The project has no sources."));
      return null;
    }
    const line = Number(parameters.get("line")) || faults.find((fault) => fault.file === file)?.line || 0;
    const made = new Listing(file, parseSource((await call("sources", { path: file })).text), line);
    const files = select("file", paths, file);
    files.setAttribute("aria-label", "File");
    files.onchange = () => (location.hash = addressOf(files.value));
    tools.replaceChildren(files);
    body.replaceChildren(made.element);
    made.mark(faults);
    made.element.querySelector(`[data-line="${line}"]`)?.scrollIntoView({ block: "center" });
    return made;
  }

  return {
    element: card("Source", tools, body),
    show({ status }) {
      faults = faultsOf(status);
      listing?.mark(faults);
    },
    async poll() {
      if (listing === undefined) listing = await load();
      await listing?.refresh();
    },
  };
}
