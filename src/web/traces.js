/* Traces: the device records every cycle around a trigger. */
import { call, reason } from "./api.js";
import { act, toast } from "./dialogs.js";
import { h, render } from "./dom.js";
import { count, duration, moment } from "./format.js";
import { createPicker } from "./picker.js";
import { createPlot } from "./plot.js";
import { trendedNames } from "./trends.js";
import { badge, button, card, field, select, table } from "./widgets.js";

/** @typedef {import("./types.js").Trace} Trace */

/** @param {Trace} trace */
const isRecording = (trace) => trace.state === "armed" || trace.state === "triggered";

/** @param {Trace} trace */
function saveCsv({ id, names, times_ns: times = [], values = [] }) {
  // A variable's name cannot start a formula, and holds no quote; an index may hold a comma.
  const head = ["time_s", ...names.map((name) => `"${name}"`)];
  const rows = times.map((time, row) => [time / 1e9, ...values.map((column) => column[row])]);
  const href = URL.createObjectURL(new Blob([head, ...rows].map((row) => `${row.join(",")}\r\n`), { type: "text/csv" }));
  h("a", { href, download: `trace-${id}.csv` }).click();
  URL.revokeObjectURL(href);
}

/** @param {(id: number) => void} onStart */
function createForm(onStart) {
  const names = h("input", { name: "names", value: trendedNames().join(" "), required: true, spellcheck: "false" });
  const trigger = createPicker("trigger", "none: start immediately"), edge = select("edge", ["rising", "falling", "change"]);
  const level = h("input", { name: "level", placeholder: "1 or TRUE" });
  const cycles = h("input", { name: "cycles", type: "number", min: 1, max: 10000, value: 1000, required: true });
  const before = h("input", { name: "before", type: "number", min: 0, max: 9999, placeholder: "25%" });
  const form = h("form", { class: "trace-form" },
    field("Variables (up to 8 of one task, separated by spaces)", names), field("Trigger", trigger.element),
    field("Edge", edge), field("Level", level), field("Cycles", cycles), field("Pre-trigger (cycles)", before),
    button("operator", "Record", () => null, { type: "submit", class: "primary" }));
  form.onsubmit = (event) => {
    event.preventDefault();
    const triggering = trigger.input.value && {
      trigger: trigger.input.value.trim(), edge: edge.value, level: level.value || undefined,
      before: before.value ? Number(before.value) : undefined,
    };
    const order = { names: names.value.match(/(?:\[[^\]]*\]|[^\s,])+/g), cycles: Number(cycles.value), ...triggering };
    call("trace_start", order).then((trace) => onStart(trace.id), (error) => toast(reason(error), true));
  };
  return form;
}

/**
 * @param {Trace} trace
 * @param {boolean} isChosen
 * @param {() => void} choose
 */
function traceRow(trace, isChosen, choose) {
  const { id, state, trigger, edge, level } = trace;
  return h("tr", { "data-key": id, class: isChosen && "chosen" }, h("td", {}, id),
    h("td", {}, badge(isRecording(trace) ? "warning" : state === "fault" ? "error" : "quiet", state)),
    h("td", { class: "code wide" }, trace.names.join(" ")),
    h("td", {}, trigger ? `${trigger} ${edge}${level && edge !== "change" ? ` through ${level}` : ""}` : "none"),
    h("td", {}, trace.user),
    h("td", { class: "number" }, isRecording(trace) ? button("operator", "Stop", () => act("trace_stop", { id }))
      : button("viewer", "Show", choose)));
}

/**
 * @param {Trace} trace
 * @param {number} cycles how many to show around the trigger
 * @returns {import("./plot.js").Chart}
 */
function chartOf({ names, times_ns: all = [], values = [], trigger_row: trigger }, cycles) {
  const zero = trigger ?? all.length - 1;
  const first = Math.max(0, Math.min(zero - Math.floor(cycles / 4), all.length - cycles));
  const times = all.slice(first, first + cycles);
  return {
    series: names.map((name, index) => ({ name, times, values: values[index].slice(first, first + cycles) })),
    from: times[0], to: Math.max(times[times.length - 1], times[0] + 1000), mark: 0, snaps: true, label: duration,
    cursorLabel: (time) => `cycle ${all.indexOf(time) - zero}, ${duration(time)}`,
  };
}

/** @type {import("./types.js").ViewMaker} */
export function tracesView() {
  let chosen = 0;
  /** @type {Trace|null} */
  let shown = null;
  const list = h("div"), title = h("span"), plot = createPlot();
  const zoom = select("zoom", [["10000", "All cycles"], ["200", "200 cycles"], ["40", "40 cycles"]]);
  zoom.setAttribute("aria-label", "Cycles shown");
  const result = card(title, [zoom, button("viewer", "Save as CSV", () => shown && saveCsv(shown))], plot.element);
  function draw() {
    result.hidden = !shown?.time;
    if (!shown?.time) return;
    const zero = `${shown.trigger_row === null ? "ended" : "triggered"} ${moment(shown.time)}`;
    render(title, `Trace ${shown.id}`,
      h("span", { class: "hint" }, `${count(shown.times_ns?.length ?? 0)} cycles of ${shown.task}, ${zero}`));
    plot.show(chartOf(shown, Number(zoom.value)));
  }
  zoom.onchange = draw;
  draw();
  return {
    element: h("div", { class: "stack" }, card("Traces", null, createForm((id) => (chosen = id)), list), result),
    async poll() {
      /** @type {{traces: Trace[]}} */
      const { traces } = await call("traces");
      traces.sort((one, other) => other.id - one.id);
      const trace = traces.find((each) => each.id === chosen) ?? traces[0];
      render(list, table(["Trace", "State", "Variables", "Trigger", "User", ""],
        traces.map((each) => traceRow(each, each === trace, () => (chosen = each.id))), "No traces yet."));
      const wanted = trace && !isRecording(trace) ? trace.id : undefined;
      if (wanted === shown?.id) return;
      shown = wanted ? await call("trace", { id: wanted }) : null;
      draw();
    },
  };
}
