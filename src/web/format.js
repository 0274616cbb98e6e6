/* Numbers and times as people read them. */

/** @type {[number, string][]} */
const UNITS = [[864e11, "d"], [36e11, "h"], [6e10, "min"], [1e9, "s"], [1e6, "ms"], [1e3, "µs"]];

/** @param {number} ns */
export function duration(ns) {
  const [size, unit] = UNITS.find(([each]) => Math.abs(ns) >= each) ?? [1, "ns"];
  return ns ? `${Number((ns / size).toPrecision(3))}\u00a0${unit}` : "0";
}

/** @param {number} value */
export const count = (value) => value.toLocaleString("en");

/** @param {number} value */
export const brief = (value) => String(Number.isInteger(value) ? value : Number(value.toPrecision(7)));

/**
 * In the browser's time zone, as 2024-02-29 13:05:09.250.
 * @param {string|number} time
 */
export function moment(time) {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 6e4).toISOString().replace("T", " ").slice(0, -1);
}

/** @param {number} time */
export const timeOfDay = (time) => moment(time).slice(11, 19);

/** @type {Record<string, number>} */
const SECONDS = { d: 86400, h: 3600, m: 60, s: 1, ms: 1e-3, us: 1e-6, ns: 1e-9 };

/**
 * The number that an IEC literal stands for, with a duration in seconds. NaN if there is none.
 * @param {string} literal
 */
export function literalNumber(literal) {
  if (literal === "TRUE" || literal === "FALSE") return Number(literal === "TRUE");
  if (literal.startsWith("16#")) return parseInt(literal.slice(3), 16);
  if (!/^L?T(IME)?#/.test(literal)) return Number(literal);
  const parts = [...literal.matchAll(/([\d.]+)([a-z]+)/g)].map(([, amount, unit]) => Number(amount) * SECONDS[unit]);
  return parts.reduce((sum, part) => sum + part, 0) * (literal.includes("-") ? -1 : 1);
}

/** @param {string} name a variable's, which keeps its resource only if that is FS */
export const shortName = (name) => name.replace(/^st:/, "");
