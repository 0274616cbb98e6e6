/* Ladder, block diagrams and charts, with the power flow and the values that their code has recorded. */
import { call } from "./api.js";
import { h, render, svg } from "./dom.js";
import { editVariable } from "./edit.js";
import { shortName } from "./format.js";
import { watch } from "./live.js";
import { badge, card, empty, select } from "./widgets.js";

/** @typedef {{name: string, language: string, type: string|null}} Diagram */
/** @typedef {{values: (boolean|string|null)[], recorded: boolean, running: boolean, faulted: number|null}} State */
/** @typedef {{element: SVGElement, probes: number[], top: number, bottom: number}} Part */

const TAGS = new Set(["svg", "g", "path", "rect", "text"]);
const ATTRIBUTES = /^(class|d|x|y|width|height|viewBox|data-(on|ran|value|element|variable))$/;
const MARGIN_PX = 400;

/** @param {string} text */
const decode = (text) => text.replace(/&#(\d{2});/g, (_, code) => String.fromCharCode(Number(code)));

/**
 * The drawing comes from the project, so it is not handed to the browser as markup. Only shapes and texts are built.
 * @param {string} text
 */
function buildShapes(text) {
  const open = [svg("g", {})];
  for (const [, closes, name, written, isEmpty, content] of text.matchAll(/<(\/?)(\w+)([^<>]*?)(\/?)>([^<]*)/g)) {
    if (closes) {
      if (open.length > 1) open.pop();
      continue;
    }
    const attributes = [...written.matchAll(/([\w-]+)="([^"]*)"/g)].filter(([, key]) => ATTRIBUTES.test(key));
    const element = svg(/** @type {"g"} */ (TAGS.has(name) ? name : "g"),
      Object.fromEntries(attributes.map(([, key, value]) => [key, decode(value)])), name === "text" && !isEmpty && decode(content));
    open[open.length - 1].append(element);
    if (!isEmpty) open.push(element);
  }
  return /** @type {SVGElement} */ (open[0].firstElementChild ?? open[0]);
}

/**
 * Times to a tenth of a second, or below that a millisecond; numbers to six digits.
 * @param {string} literal
 */
const shorten = (literal) => literal.replace(/^(T#.*\d)s(\d+)ms.*/, (_, whole, ms) => `${whole}.${Math.floor(Number(ms) / 100)}s`)
  .replace(/^(T#\d+ms).+/, "$1")
  .replace(/^-?\d+\.\d{5,}$/, (number) => String(Number(Number(number).toPrecision(6))));

/** One drawing, for one instance. */
class Drawing {
  /**
   * @param {string} name
   * @param {string} text
   * @param {string|undefined} instance
   */
  constructor(name, text, instance) {
    this.name = name;
    this.instance = instance;
    this.element = buildShapes(text);
    this.element.classList.toggle("live", Boolean(instance));
    /** @type {Part[]} */
    this.parts = [];
    /** @type {Map<SVGElement, string>} the full names of the elements' variables; "" where there is none */
    this.variables = new Map();
    /** @type {number|null} */
    this.faulted = null;
  }

  /** Once it is in the page. */
  measure() {
    const origin = this.element.getBoundingClientRect().top;
    const found = /** @type {NodeListOf<SVGElement>} */ (this.element.querySelectorAll("[data-on], [data-ran], [data-value], [data-variable]"));
    this.parts = [...found].map((element) => {
      const { on, ran, value } = element.dataset;
      const box = (value ? element.parentElement ?? element : element).getBoundingClientRect();
      return { element, probes: [on, ran, value].map(Number).filter(Number.isInteger), top: box.top - origin, bottom: box.bottom - origin };
    });
  }

  /**
   * A variable is the instance's, or else a global one.
   * @param {SVGElement[]} elements
   */
  async resolve(elements) {
    const instance = this.instance ?? "";
    const candidates = (/** @type {SVGElement} */ { dataset }) => [`${instance}.${dataset.variable}`, instance.slice(0, 3) + dataset.variable];
    const readings = await watch(elements.flatMap(candidates));
    for (const element of elements) {
      const name = candidates(element).find((each) => readings.has(each)) ?? "";
      this.variables.set(element, name);
      if (!name) continue;
      const edit = async () => editVariable(name, (await watch([name])).get(name));
      element.setAttribute("role", "button");
      element.setAttribute("tabindex", "0");
      element.setAttribute("aria-label", `Set or force ${element.dataset.variable}`);
      element.onclick = edit;
      element.onkeyup = (event) => event.key === "Enter" && edit();
    }
  }

  /** @param {SVGElement[]} elements */
  async markVariables(elements) {
    await this.resolve(elements.filter((element) => !this.variables.has(element)));
    const readings = await watch(elements.map((element) => this.variables.get(element) ?? "").filter(Boolean));
    for (const element of elements) {
      const reading = readings.get(this.variables.get(element) ?? ""), outline = element.querySelector(".outline");
      const words = [reading?.forced && "forced", reading?.invalid && "invalid"].filter(Boolean).join(", ");
      element.classList.toggle("true", reading?.value === "TRUE");
      if ((element.querySelector(".remark")?.textContent ?? "") === words) continue;
      const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(outline?.getAttribute(name)));
      element.querySelector(".remark")?.remove();
      if (words) element.append(svg("text", { class: "remark middle", x: x + width / 2, y: y + height + 7 }, words));
    }
  }

  /** @param {number|null} faulted */
  markFault(faulted) {
    if (faulted === this.faulted) return;
    this.faulted = faulted;
    this.element.querySelector(".faulted")?.classList.remove("faulted");
    const element = this.element.querySelector(`[data-element="${faulted}"]`);
    element?.classList.add("faulted");
    element?.scrollIntoView({ block: "center", inline: "center" });
  }

  /** Only what is in sight is asked for; the rest shows no state, so that scrolling never shows an old one. */
  async refresh() {
    const origin = this.element.getBoundingClientRect().top;
    const seen = new Set(this.parts.filter(({ top, bottom }) => origin + bottom > -MARGIN_PX && origin + top < innerHeight + MARGIN_PX));
    const wanted = [...seen].flatMap(({ probes }) => probes).sort((one, other) => one - other);
    const skip = wanted[0] ?? 0, limit = (wanted.at(-1) ?? 0) - skip + 1;
    /** @type {State} */
    const state = await call("diagram_state", { name: this.name, instance: this.instance, skip, limit });
    for (const part of this.parts) {
      const { element } = part, { on, ran, value } = element.dataset;
      const read = (/** @type {string|undefined} */ probe) => (seen.has(part) ? state.values[Number(probe) - skip] : undefined);
      element.classList.toggle("on", (on === "always" && state.recorded) || read(on) === true);
      element.classList.toggle("skipped", read(ran) === false);
      const text = value ? shorten(String(read(value) ?? "")) : null;
      if (value && element.textContent !== text) element.textContent = text;
    }
    this.element.classList.toggle("live", state.recorded);
    this.element.classList.toggle("halted", !state.running);
    this.markFault(state.faulted);
    await this.markVariables([...seen].map(({ element }) => element).filter(({ dataset }) => dataset.variable));
    return state;
  }
}

/** @param {Diagram} diagram */
async function instancesOf({ type }) {
  /** @type {import("./types.js").Variable[]} */
  const found = type ? (await call("browse", { type })).variables : [];
  return found.map(({ resource, name }) => `${resource}:${name}`);
}

/**
 * @param {string} label
 * @param {[string, string][]} options
 * @param {string} chosen
 * @param {(value: string) => Record<string, string>} parameters
 */
function chooser(label, options, chosen, parameters) {
  const made = select(label.toLowerCase(), options, chosen);
  made.setAttribute("aria-label", label);
  made.onchange = () => (location.hash = `#diagrams?${new URLSearchParams(parameters(made.value))}`);
  return made;
}

/** @type {import("./types.js").ViewMaker} */
export function diagramsView(parameters) {
  const tools = h("div", { class: "tools" }), notice = h("span"), body = h("div", { class: "scroll" });
  /** @type {Drawing|null|undefined} null if there is no diagram */
  let drawing;
  /** @type {string[]} */
  let faults = [];

  async function load() {
    /** @type {{diagrams: Diagram[]}} */
    const { diagrams } = await call("diagrams");
    const diagram = diagrams.find(({ name }) => name === parameters.get("name")) ??
      diagrams.find(({ name }) => faults.some((fault) => fault.includes(`: ${name}, `))) ?? diagrams[0];
    if (!diagram) {
      render(body, empty("The project has no ladder diagrams, block diagrams or charts."));
      return null;
    }
    const instances = await instancesOf(diagram), instance = instances.find((each) => each === parameters.get("instance")) ?? instances[0];
    const made = new Drawing(diagram.name, (await call("diagrams", { name: diagram.name })).svg, instance);
    tools.replaceChildren(notice,
      chooser("Diagram", diagrams.map(({ name, language }) => [name, `${name} (${language})`]), diagram.name, (name) => ({ name })),
      instance ? chooser("Instance", instances.map((each) => [each, shortName(each)]), instance, (each) => ({ name: diagram.name, instance: each }))
        : h("span", { class: "hint" }, diagram.type ? "no instance" : "a function has no live values"));
    body.replaceChildren(made.element);
    made.measure();
    return made;
  }

  return {
    element: card("Diagrams", tools, body),
    show({ status }) {
      faults = Object.values(status.resources).flatMap(({ tasks }) => Object.values(tasks)).flatMap(({ fault }) => fault ?? []);
    },
    async poll() {
      if (drawing === undefined) drawing = await load();
      if (!drawing?.instance) return;
      const { recorded, running, faulted } = await drawing.refresh();
      const cause = faults.find((fault) => fault.includes(`: ${drawing?.name}, `))?.replace(/^.*?:\d+: /, "");
      render(notice, faulted !== null ? badge("error", cause ?? "fault") : !running && badge("warning", "task stopped: last values"),
        !recorded && badge("warning", running ? "power flow shows from the next call" : "power flow was not recorded"));
    },
  };
}
