/* Live values. */
import { call } from "./api.js";
import { render } from "./dom.js";
import { badge } from "./widgets.js";

/** @typedef {import("./types.js").Reading} Reading */

const MOST_NAMES = 5000;
const MARGIN_PX = 400;
const WIDEST_KEPT = 16;

/**
 * A name without a single value is not in the result.
 * @param {string[]} wanted
 */
export async function watch(wanted) {
  const names = [...new Set(wanted)].slice(0, MOST_NAMES);
  /** @type {Map<string, Reading>} */
  const readings = new Map();
  if (!names.length) return readings;
  /** @type {{values: (string|null)[], invalid: number[], forced: number[], uncertain?: number[]}} */
  const answer = await call("watch", { names });
  const invalid = new Set(answer.invalid), forced = new Set(answer.forced), uncertain = new Set(answer.uncertain);
  answer.values.forEach((value, index) => {
    if (value === null) return;
    readings.set(names[index],
      { value, invalid: invalid.has(index), forced: forced.has(index), uncertain: uncertain.has(index) });
  });
  return readings;
}

/** @param {Element} element */
export function isInSight(element) {
  const box = element.getBoundingClientRect();
  return box.bottom > -MARGIN_PX && box.top < innerHeight + MARGIN_PX;
}

/**
 * @param {HTMLElement} element
 * @param {Reading|undefined} reading
 */
function paint(element, reading) {
  const state = JSON.stringify(reading) ?? "";
  if (element.dataset.reading === state) return;
  element.dataset.reading = state;
  // A value that never shrinks keeps the lines around it from jumping.
  element.dataset.widest = String(Math.max(Number(element.dataset.widest ?? 0), reading?.value.length ?? 0));
  element.style.setProperty("--widest", `${Math.min(Number(element.dataset.widest), WIDEST_KEPT)}ch`);
  element.classList.toggle("true", reading?.value === "TRUE");
  element.classList.toggle("uncertain", Boolean(reading?.uncertain));
  element.title = reading?.uncertain ? "Uncertain: its task does not run" : "";
  render(element, reading?.value, reading?.forced && badge("warning", "forced"),
    reading?.invalid && badge("error", "invalid"));
}

/** @param {HTMLElement} element @returns {Reading|undefined} what it shows */
export const readingOf = (element) => (element.dataset.reading ? JSON.parse(element.dataset.reading) : undefined);

/**
 * Fills the elements that name a variable in `data-watch`. Only those in sight are asked for; the others are
 * emptied, so that scrolling never shows an old value.
 * @param {HTMLElement} root
 * @returns {Promise<HTMLElement[]>} those in sight that have no value
 */
export async function refreshValues(root) {
  const all = /** @type {HTMLElement[]} */ ([...root.querySelectorAll("[data-watch]")]);
  const seen = all.filter(isInSight);
  const readings = await watch(seen.map((element) => element.dataset.watch ?? ""));
  for (const element of all) paint(element, readings.get(element.dataset.watch ?? ""));
  return seen.filter((element) => !element.dataset.reading);
}
