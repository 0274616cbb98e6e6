/* The device at a glance: its LEDs, resources and tasks. */
import { call } from "./api.js";
import { act, ask } from "./dialogs.js";
import { h, render, svg } from "./dom.js";
import { count, duration } from "./format.js";
import { steps } from "./plot.js";
import { faultLink } from "./source.js";
import { badge, button, card, empty, facts, table } from "./widgets.js";

/** @typedef {import("./types.js").Status} Status */
/** @typedef {import("./types.js").Task} Task */

const SAMPLES = 120;

/** @type {Map<string, (number|null)[]>} by resource and task */
const executions = new Map();

/** @param {Status} status */
export function recordExecutions(status) {
  for (const [kind, resource] of Object.entries(status.resources)) {
    for (const [name, task] of Object.entries(resource.tasks)) {
      const past = executions.get(`${kind}:${name}`) ?? [];
      const now = task.state === "run" ? task.execution_ns.current : null;
      executions.set(`${kind}:${name}`, [...past.slice(1 - SAMPLES), now]);
    }
  }
}

/**
 * @param {string} caption
 * @param {string} note
 * @param {Element[]} shapes in a box of 240 by 50
 * @param {string[]} ends of the axis
 */
function figure(caption, note, shapes, ends) {
  return h("figure", {}, h("figcaption", {}, h("span", {}, caption), h("span", {}, note)),
    svg("svg", { viewBox: "0 0 240 50", preserveAspectRatio: "none", role: "img", "aria-label": caption }, shapes),
    h("div", { class: "ends" }, ends.map((end) => h("span", {}, end))));
}

/** @param {(number|null)[]} values */
function executionPlot(values) {
  const top = Math.max(1, ...values.map(Number)), times = values.map((_, index) => SAMPLES - values.length + index + 1);
  const d = steps({ times, values }, (time) => (time * 240) / SAMPLES, (value) => 49 - (value / top) * 45);
  return figure("Execution time", `up to ${duration(top)}`, [svg("path", { class: "line", d })], ["a minute ago", "now"]);
}

/** @param {Task["latency_histogram"]} buckets */
function latencyPlot(buckets) {
  const top = Math.log1p(Math.max(1, ...buckets.map((bucket) => bucket.cycles))), width = 240 / buckets.length;
  const bars = buckets.map(({ cycles, below_ns: below }, index) => {
    const height = (Math.log1p(cycles) / top) * 46;
    return svg("rect", { x: index * width + 1, y: 50 - height, width: width - 2, height },
      svg("title", {}, `${count(cycles)} cycles ${below ? `below ${duration(below)}` : "above"}`));
  });
  const bounds = buckets.map((bucket) => duration(bucket.below_ns ?? 0));
  return figure("Wake-up latency", "cycles, log scale", bars, [`< ${bounds[0]}`, `> ${bounds[bounds.length - 2]}`]);
}

/**
 * @param {string} kind
 * @param {string} name
 * @param {Task} task
 */
function taskPanel(kind, name, task) {
  const { execution_ns: execution, latency_ns: latency } = task;
  return h("div", { class: "task", "data-key": name },
    h("h3", {}, name, badge(task.fault ? "error" : task.state === "run" ? "good" : "quiet", task.state),
      h("span", { class: "hint" }, task.cycle_ns ? `every ${duration(task.cycle_ns)}` : `on ${task.single}`,
        `, watchdog ${duration(task.watchdog_ns)}`)),
    task.fault && h("p", { class: "fault" }, faultLink(task.fault)),
    facts([
      ["Cycles", count(task.cycles)], ["Execution", duration(execution.current)], ["Latency", duration(latency.median)],
      ["Late cycles", count(task.late)], ["Max. execution", duration(execution.max)], ["Latency p99", duration(latency.p99)],
    ]),
    executionPlot(executions.get(`${kind}:${name}`) ?? []), latencyPlot(task.latency_histogram));
}

/**
 * @param {string} resource
 * @param {import("./types.js").Resource} state
 */
function resourceTools(resource, { state, condition }) {
  const title = `the ${resource.toUpperCase()} resource?`;
  const give = (/** @type {string} */ command, more = {}) => () => call(command, { resource, ...more });
  return [
    button("operator", "Start", () => ask(`Start ${title}`,
      [h("p", {}, "Its tasks resume without initialising. Machinery may move.")],
      [{ label: "Start", role: "operator", style: "primary", run: give("start") }]), { disabled: condition === "run" }),
    button("operator", "Stop", () => ask(`Stop ${title}`,
      [h("p", {}, "Its tasks stop, and its outputs take their substitute values.")],
      [{ label: "Stop", role: "operator", style: "danger", run: give("stop") }]), { disabled: state === "stop" }),
    button("engineer", "Restart", () => ask(`Restart ${title}`,
      [h("p", {}, "Its variables are initialised, and its tasks run. A warm restart keeps the retained values.")],
      ["cold", "warm"].map((mode) =>
        ({ label: `Restart ${mode}`, role: "engineer", style: "danger", run: give("restart", { mode }) })))),
  ];
}

/**
 * @param {string} kind
 * @param {import("./types.js").Resource} resource
 */
function resourceCard(kind, resource) {
  const tone = resource.condition === "run" ? "good" : resource.condition === "stopped" ? "warning" : "error";
  return card(
    [`${kind.toUpperCase()} resource`, badge(tone, resource.condition),
      h("span", { class: "hint" }, kind === "fs" ? "two channels; not certified" : resource.engine)],
    resourceTools(kind, resource), Object.entries(resource.tasks).map(([name, task]) => taskPanel(kind, name, task)));
}

/** @param {Status} status */
function deviceCard({ leds, project, realtime, version, uptime_ns: uptime }) {
  return card("Device", null,
    h("ul", { class: "leds" }, Object.entries(leds).map(([name, colour]) =>
      h("li", {}, h("span", { class: `led ${colour}`, role: "img", "aria-label": colour, title: colour }), name))),
    facts([
      ["Project", project?.name ?? "none"], ["Checksum", project?.checksum.slice(0, 12) ?? "–"],
      ["Real-time scheduling", realtime?.scheduling ? "yes" : "no"], ["Uptime", duration(uptime)],
      ["Version", version],
    ]));
}

/** @param {Status["forces"]} forces */
function forcesCard(forces) {
  const releaseAll = () => ask("Release all forced variables?", [h("p", {}, "The program controls them again.")],
    [{ label: "Release all", role: "engineer", style: "danger", run: () => call("unforce", { all: true }) }]);
  return card("Forced variables", button("engineer", "Release all", releaseAll),
    table(["Variable", "Value", "Time remaining", ""], forces.map(({ name, value, left_ns: left }) =>
      h("tr", { "data-key": name }, h("td", { class: "code" }, name), h("td", { class: "code" }, value),
        h("td", {}, left === null ? "no limit" : duration(left)),
        h("td", { class: "number" }, button("engineer", "Release", () => act("unforce", { name }))))), ""));
}

/** @type {import("./types.js").ViewMaker} */
export function overviewView() {
  const element = h("div", { class: "stack" });
  return {
    element,
    show: ({ status }) => render(element, deviceCard(status),
      !status.project && empty("The device has no project. ", h("a", { href: "#project" }, "Download one.")),
      Object.entries(status.resources).map(([kind, resource]) => resourceCard(kind, resource)),
      status.forces.length > 0 && forcesCard(status.forces)),
  };
}
