/* Plots of values over time: a lane for each variable, since their units differ. */
import { h, render, svg } from "./dom.js";
import { brief } from "./format.js";

const LEFT = 84, RIGHT = 16, LANE = 116, AXIS = 26, HEAD = 32;

/**
 * @typedef {object} Series
 * @property {string} name
 * @property {number[]} times ascending
 * @property {(number|null)[]} values null or NaN leaves a gap
 * @property {string[]} [labels] of the values from 0 on
 */

/**
 * @typedef {object} Chart
 * @property {Series[]} series
 * @property {number} from
 * @property {number} to
 * @property {(time: number) => string} label of a tick
 * @property {(time: number) => string} cursorLabel
 * @property {number[]} [steps] between ticks; else round numbers
 * @property {number} [mark] a time that gets a line
 * @property {boolean} [snaps] the cursor stands on samples
 */

/**
 * @param {number} low
 * @param {number} high
 * @param {number} most
 * @param {number[]} [steps]
 */
function ticks(low, high, most, steps) {
  const least = (high - low) / most, power = 10 ** Math.floor(Math.log10(least));
  const step = (steps ?? [1, 2, 5, 10].map((each) => each * power)).find((each) => each >= least) ?? least;
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

/**
 * A value holds until the next. Within one pixel only the extremes are drawn, so that no spike is lost.
 * @param {Pick<Series, "times"|"values">} series
 * @param {(time: number) => number} x
 * @param {(value: number) => number} y
 */
export function steps({ times, values }, x, y) {
  let path = "", column = NaN, low = 0, high = 0, last = 0;
  const close = () => (Number.isNaN(column) ? "" : low === high ? `V${last}` : `V${low}V${high}V${last}`);
  values.forEach((value, index) => {
    const left = Math.round(x(times[index]));
    if (value === null || !Number.isFinite(value)) {
      path += close();
      column = NaN;
      return;
    }
    const top = Math.round(y(value) * 10) / 10;
    if (left !== column) {
      path += Number.isNaN(column) ? `M${left} ${top}h0` : `${close()}H${left}`;
      column = left;
      low = high = top;
    }
    low = Math.min(low, top);
    high = Math.max(high, top);
    last = top;
  });
  return path + close();
}

/**
 * The index of the last sample at or before a time, or -1.
 * @param {number[]} times
 * @param {number} time
 */
function indexAt(times, time) {
  const after = times.findIndex((each) => each > time);
  return (after < 0 ? times.length : after) - 1;
}

/**
 * @param {Series} series
 * @param {number|null|undefined} value
 */
const valueText = (series, value) =>
  typeof value === "number" && Number.isFinite(value) ? series.labels?.[value] ?? brief(value) : "–";

/** @param {Series} series */
function rangeOf({ values, labels }) {
  let low = labels ? 0 : Infinity, high = labels ? labels.length - 1 : -Infinity;
  for (const value of values) {
    if (value !== null && Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  if (low > high) return [0, 1];
  const room = Math.max(1, Math.abs(low) / 100);
  return low < high ? [low, high] : [low - room, high + room];
}

/**
 * @param {Series} series
 * @param {number} number
 * @param {(time: number) => number} x
 * @param {number} width
 * @param {number} time whose value is shown
 */
function lane(series, number, x, width, time) {
  const [low, high] = rangeOf(series), bottom = LANE - 8;
  const y = (/** @type {number} */ value) => bottom - ((value - low) / (high - low)) * (bottom - HEAD);
  const isWhole = series.values.every((value) => value === null || Number.isInteger(value));
  const levels = ticks(low, high, 4).filter((value) => !(isWhole || series.labels) || Number.isInteger(value));
  return svg("g", { transform: `translate(0 ${number * LANE})`, class: `series s${number % 4}` },
    levels.map((value) => [
      svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${width - RIGHT}` }),
      svg("text", { x: LEFT - 8, y: y(value) + 4, "text-anchor": "end" }, valueText(series, value)),
    ]),
    svg("path", { class: "line", d: steps(series, x, y) }),
    svg("text", { class: "name", x: LEFT, y: 20 }, series.name,
      svg("tspan", { dx: 12 }, valueText(series, series.values[indexAt(series.times, time)]))));
}

/** A plot with a cursor that follows the pointer and the arrow keys. */
export function createPlot() {
  const element = h("div", { class: "plot", tabindex: 0, role: "img", "aria-label": "Plot; the arrow keys move its cursor" });
  /** @type {Chart|null} */
  let chart = null;
  /** @type {number|null} */
  let cursor = null;

  function draw() {
    if (!chart) return;
    const { from, to, series, label, mark } = chart;
    const width = element.clientWidth, bottom = series.length * LANE;
    if (!width) return;
    const x = (/** @type {number} */ time) => LEFT + ((time - from) / (to - from)) * (width - LEFT - RIGHT);
    const upright = (/** @type {number} */ time, /** @type {string} */ kind) =>
      svg("path", { class: kind, d: `M${x(time)} ${HEAD - 6}V${bottom}` });
    render(element, svg("svg", { width, height: bottom + AXIS },
      ticks(from, to, width / 130, chart.steps).map((time) => [
        upright(time, "grid"),
        x(time) < width - 30 && svg("text", { x: x(time), y: bottom + 16, "text-anchor": "middle" }, label(time)),
      ]),
      mark !== undefined && upright(mark, "mark"),
      series.map((each, number) => lane(each, number, x, width, cursor ?? mark ?? to)),
      cursor !== null && [
        upright(cursor, "cursor"),
        svg("text", { class: "name", x: width - RIGHT, y: 20, "text-anchor": "end" }, chart.cursorLabel(cursor)),
      ]));
  }

  /** @param {number|null} time */
  function moveCursor(time) {
    const times = chart?.series[0].times ?? [];
    cursor = time === null || !chart ? null : Math.min(Math.max(time, chart.from), chart.to);
    if (cursor !== null && chart?.snaps) cursor = times[Math.max(indexAt(times, cursor), 0)];
    draw();
  }

  element.onpointermove = element.onpointerdown = (event) => {
    const share = (event.clientX - element.getBoundingClientRect().left - LEFT) / (element.clientWidth - LEFT - RIGHT);
    if (chart) moveCursor(chart.from + share * (chart.to - chart.from));
  };
  element.onpointerleave = (event) => event.pointerType === "mouse" && moveCursor(null);
  element.onblur = () => moveCursor(null);
  element.onkeydown = (event) => {
    const step = ({ ArrowLeft: -1, ArrowRight: 1 }[event.key] ?? 0) * (event.shiftKey ? 10 : 1);
    if (!step || !chart) return;
    const { times } = chart.series[0], start = cursor ?? chart.mark ?? chart.to;
    event.preventDefault();
    moveCursor(times[Math.min(Math.max(indexAt(times, start) + step, 0), times.length - 1)] ?? null);
  };
  new ResizeObserver(draw).observe(element);

  /** @param {Chart} next */
  function show(next) {
    chart = next;
    if (cursor !== null && (cursor < next.from || cursor > next.to)) cursor = null;
    draw();
  }
  return { element, show };
}
