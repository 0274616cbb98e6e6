/* The active messages with their remedies, and the log. */
import { call } from "./api.js";
import { h, render } from "./dom.js";
import { moment } from "./format.js";
import { faultLink } from "./source.js";
import { badge, card, empty, table } from "./widgets.js";

/** @typedef {import("./types.js").Message} Message */

const MOST_MESSAGES = 200, KEPT_ENTRIES = 1000;

/** @param {Message} message */
const severityBadge = ({ severity, change }) =>
  badge(change !== "cleared" && (severity === "error" || severity === "warning") ? severity : "quiet", severity);

/** @param {string} text */
function messageText(text) {
  const [, start, fault] = /^(task (?:stopped|terminated): )(.*)$/s.exec(text) ?? [];
  return fault ? [start, ...faultLink(fault)] : [text];
}

/** @param {Message} message */
function messagePanel(message) {
  const { id, text, time, address, equipment, location, remedies = [] } = message;
  return h("div", { class: "message", "data-key": `${id} ${address}` }, h("div", {}, severityBadge(message)),
    h("div", {}, h("h3", {}, h("span", {}, messageText(text))),
      h("p", { class: "hint" }, [moment(time), id, address, equipment, location].filter(Boolean).join("  ·  ")),
      remedies.length > 0 && h("ul", { "aria-label": "Remedies" }, remedies.map((remedy) => h("li", {}, remedy)))));
}

/** @param {Message} entry */
function entryRow(entry) {
  return h("tr", { "data-key": entry.sequence }, h("td", { class: "time" }, moment(entry.time)),
    h("td", {}, severityBadge(entry)), h("td", {}, entry.change),
    h("td", { class: "wide" }, entry.text, entry.address && h("span", { class: "hint" }, ` ${entry.address}`)),
    h("td", { class: "time" }, entry.id));
}

/** @type {import("./types.js").ViewMaker} */
export function diagnosticsView() {
  const active = h("div"), log = h("div", { class: "log" });
  const filter = h("input", { type: "search", placeholder: "Filter", "aria-label": "Filter the log" });
  /** @type {Message[]} the newest first */
  let entries = [];
  function showLog() {
    const matching = entries.filter((entry) => Object.values(entry).join(" ").toLowerCase().includes(filter.value.toLowerCase()));
    render(log, table(["Time", "Severity", "Change", "Message", "Number"], matching.map(entryRow), "No entries."));
  }
  filter.oninput = showLog;
  return {
    element: h("div", { class: "stack" }, card("Active messages", null, active), card("Log", filter, log)),
    show: ({ status: { messages } }) => render(active, messages.slice(0, MOST_MESSAGES).map(messagePanel),
      messages.length > MOST_MESSAGES && empty(`${messages.length - MOST_MESSAGES} more are not shown.`),
      !messages.length && empty("No message is active.")),
    async poll() {
      const fresh = (await call("log", { after: entries[0]?.sequence, limit: KEPT_ENTRIES })).entries;
      entries = [...fresh.reverse(), ...entries].slice(0, KEPT_ENTRIES);
      if (fresh.length || !log.firstChild) showLog();
    },
  };
}
