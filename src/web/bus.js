/* The module bus as a row of modules. Simulated inputs can be switched, and faults injected. */
import { call, may } from "./api.js";
import { act, ask } from "./dialogs.js";
import { h, render } from "./dom.js";
import { valueControl } from "./edit.js";
import { watch } from "./live.js";
import { badge, button, card, empty, field, select } from "./widgets.js";

/**
 * @typedef {object} Module
 * @property {string} slot
 * @property {string} title
 * @property {boolean} isFailsafe
 * @property {string} kind
 * @property {string} state
 * @property {string[]} terminals their names
 * @property {string[]} levels at the terminals; "-" for one that is out of service
 */

const FAULTS = {
  input: ["input", "test-pulse"],
  output: ["short-circuit", "overload"],
  module: ["temperature", "voltage", "removed", "defect", "unlocated"],
};

/**
 * A slot's link is named "3: F 4DO", and its detail is the state, then a value for each terminal.
 * @param {import("./types.js").Link} link
 * @returns {Module}
 */
function moduleOf({ name, detail }) {
  const [slot, title] = name.split(": "), [state, values] = (detail ?? "").split(": ");
  const [, side, kind = ""] = /\b([FS])\s+\d*\s*(DI|DO|AI|AO|CNT|TEMP|PS)/.exec(title.toUpperCase()) ?? [];
  const levels = values?.split(" ") ?? [], terminals = levels.map((_, index) => `${kind.endsWith("O") ? "O" : "I"}${index}`);
  return { slot, title, isFailsafe: side === "F", kind, state, terminals, levels };
}

/** @param {Module} module */
function askForFault({ slot, title, kind, terminals, isFailsafe }) {
  const fits = (/** @type {string} */ fault) =>
    !/test-pulse|unlocated/.test(fault) || (isFailsafe && terminals[0]?.startsWith("I"));
  const choices = [
    ...FAULTS.module.filter(fits).map((fault) => `${slot} ${fault}`),
    ...terminals.flatMap((terminal) =>
      FAULTS[kind.endsWith("O") ? "output" : "input"].filter(fits).map((fault) => `${slot}.${terminal} ${fault}`)),
  ];
  const choice = select("fault", choices);
  const sendCommand = (/** @type {string[]} */ ...words) => call("section", { name: "modulebus", words });
  ask(`Slot ${slot}: ${title}`, [field("Location and fault type", choice)], [
    { label: "Clear the slot's faults", role: "engineer", run: () => sendCommand("repair", slot) },
    { label: "Inject", role: "engineer", style: "danger", run: () => sendCommand("inject", ...choice.value.split(" ")) },
  ]);
}

/**
 * @param {string} name the address
 * @param {string} kind of the module
 * @param {string} level
 * @param {import("./types.js").Reading|undefined} reading
 */
function terminalControl(name, kind, level, reading) {
  const text = reading?.value ?? "–", isOn = kind === "DO" ? level === "1" : text === "TRUE";
  if (kind === "DO") return h("span", { class: isOn ? "led green" : "led off", role: "img", "aria-label": isOn ? "on" : "off" });
  if (kind === "AO") return h("span", { class: "code" }, level);
  if (kind === "DI") {
    return button("operator", "", () => act("set", { name, value: isOn ? "FALSE" : "TRUE" }),
      { class: "switch", role: "switch", "aria-checked": String(isOn), "aria-label": name });
  }
  return button("operator", text, () => {
    const value = valueControl(text);
    ask(name, [field("Value", value)],
      [{ label: "Set", role: "operator", style: "primary", run: () => call("set", { name, value: value.value }) }]);
  }, { class: "code", title: name });
}

/** @type {import("./types.js").ViewMaker} */
export function busView() {
  const rack = h("div", { class: "rack" });
  let prefix = "";
  /** @type {Module[]} */
  let modules = [];
  /** @type {Map<string, string>|undefined} from an address in lower case to what is mapped to it */
  let mapped;
  const addressOf = (/** @type {Module} */ module, /** @type {string} */ terminal) => `${prefix}${module.slot}.${terminal}.Data`;

  /**
   * @param {Module} module
   * @param {Map<string, import("./types.js").Reading>} readings
   */
  const modulePanel = (module, readings) =>
    h("div", { class: module.isFailsafe ? "module failsafe" : "module" },
      h("h3", {}, h("span", { class: "hint" }, module.slot), module.title),
      h("p", {}, badge(module.state === "RUN" ? "good" : "error", module.state)),
      h("ul", {}, module.terminals.map((terminal, index) => {
        const address = addressOf(module, terminal), reading = readings.get(address);
        const variable = mapped?.get(address.toLowerCase());
        const level = module.levels[index];
        return h("li", {}, h("span", {}, terminal), h("span", { class: "hint", title: variable }, variable),
          level === "-" && badge("error", "invalid"),
          terminalControl(address, module.kind, level, reading));
      })),
      may("engineer") && button("engineer", "Faults…", () => askForFault(module)));

  return {
    element: card(["Module bus", h("span", { class: "hint" }, "simulated inputs can be set here")], null, rack),
    show({ status }) {
      prefix = `${status.device}.ModuleBus.`;
      modules = status.sections.modulebus?.links.map(moduleOf) ?? [];
    },
    async poll() {
      if (!mapped) {
        /** @type {{mappings: {source: string, sink: string}[]}} */
        const { mappings } = await call("mappings", { search: prefix });
        mapped = new Map(mappings.flatMap(({ source, sink }) => [[source.toLowerCase(), sink], [sink.toLowerCase(), source]]));
      }
      const readings = await watch(modules.flatMap((module) => module.terminals.map((each) => addressOf(module, each))));
      render(rack, modules.map((module) => modulePanel(module, readings)), !modules.length && empty("No module bus is running."));
    },
  };
}
