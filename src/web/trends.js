/* Trends: what this page has seen of a few variables. They are sampled whichever view is shown. */
import { reason } from "./api.js";
import { toast } from "./dialogs.js";
import { h, render } from "./dom.js";
import { literalNumber, moment, shortName, timeOfDay } from "./format.js";
import { watch } from "./live.js";
import { createPicker, findVariables } from "./picker.js";
import { createPlot } from "./plot.js";
import { card, empty, select } from "./widgets.js";

/** @typedef {import("./types.js").Variable} Variable */

const KEY = "pss4k.trends", MOST = 8, KEPT_MS = 3600e3, GAP_MS = 3000;
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800].map((seconds) => seconds * 1000);

/** @type {import("./plot.js").Series[]} */
let trends = JSON.parse(localStorage.getItem(KEY) ?? "[]");

export const trendedNames = () => trends.map((each) => shortName(each.name));

/** @param {string} name */
export const isTrended = (name) => trends.some((each) => each.name === name);

/** @param {Variable} variable */
export const canTrend = (variable) => /^(BOOL|.*INT|BYTE|.?WORD|L?REAL|L?TIME)$/.test(variable.kind);

/**
 * @param {string} name
 * @param {Variable} [variable]
 */
export function toggleTrend(name, variable) {
  const labels = variable?.kind === "BOOL" ? ["FALSE", "TRUE"] : variable?.choices;
  if (isTrended(name)) trends = trends.filter((each) => each.name !== name);
  else if (trends.length < MOST) trends.push({ name, labels, times: [], values: [] });
  else toast(`A trend shows at most ${MOST} variables.`, true);
  localStorage.setItem(KEY, JSON.stringify(trends.map((each) => ({ ...each, times: [], values: [] }))));
}

/** An invalid value, and a time without answers, leave a gap. */
export async function sampleTrends() {
  const readings = await watch(trends.map((each) => each.name));
  const now = Date.now();
  for (const { name, labels, times, values } of trends) {
    const reading = readings.get(name);
    if (now - times[times.length - 1] > GAP_MS) {
      times.push(now);
      values.push(null);
    }
    times.push(now);
    values.push(!reading || reading.invalid ? null
      : labels?.includes(reading.value) ? labels.indexOf(reading.value) : literalNumber(reading.value));
    const expired = times.findIndex((time) => time > now - KEPT_MS);
    times.splice(0, expired);
    values.splice(0, expired);
  }
}

/** @param {string} text */
export async function addTrend(text) {
  const found = await findVariables(text), wanted = text.trim().replace(/^..:/, "").toLowerCase();
  const variable = found.find((each) => each.name.toLowerCase() === wanted) ?? (found.length === 1 ? found[0] : null);
  if (!variable) throw new Error(`'${text}' is not a single variable`);
  if (!canTrend(variable)) throw new Error(`${variable.name} is not a number, BOOL or duration`);
  const name = `${variable.resource}:${variable.name}`;
  if (!isTrended(name)) toggleTrend(name, variable);
}

/** @param {number} span in milliseconds @returns {import("./plot.js").Chart} */
function chartOf(span) {
  const to = Date.now(), from = to - span;
  const series = trends.map(({ name, labels, times, values }) => {
    const first = times.filter((time) => time < from).length;
    return { name: shortName(name), labels, times: times.slice(first), values: values.slice(first) };
  });
  return { series, from, to, steps: TICK_STEPS, label: timeOfDay, cursorLabel: moment };
}

/** @type {import("./types.js").ViewMaker} */
export function trendsView() {
  const picker = createPicker("variable", "Variable"), plot = createPlot(), chosen = h("div", { class: "chips" });
  const span = select("span", [["30", "30 seconds"], ["120", "2 minutes"], ["600", "10 minutes"], ["3600", "1 hour"]]);
  span.setAttribute("aria-label", "Time range");
  const form = h("form", { class: "tools" }, picker.element, h("button", {}, "Add"), span);
  form.onsubmit = (event) => {
    event.preventDefault();
    addTrend(picker.input.value).then(() => (picker.input.value = ""), (error) => toast(reason(error), true));
  };
  return {
    element: card("Trends", form, chosen, plot.element),
    async poll() {
      render(chosen, trends.map(({ name }) =>
        h("button", { "data-key": name, title: "Remove", onclick: () => toggleTrend(name) }, shortName(name), " ×")),
      !trends.length && empty("Add a variable here, or press Trend beside one in the ", h("a", { href: "#variables" }, "tree"), "."));
      plot.element.hidden = !trends.length;
      if (trends.length) plot.show(chartOf(Number(span.value) * 1000));
    },
  };
}
