/* The alarms that are active or unacknowledged, and the latest events. */
import { call } from "./api.js";
import { act } from "./dialogs.js";
import { h, render } from "./dom.js";
import { moment } from "./format.js";
import { badge, button, card, empty, table } from "./widgets.js";

const MOST_ROWS = 200;

/** @param {string} condition */
const spell = (condition) => ({ ack: "acknowledged", init: "initial" }[condition] ?? condition.replace("_", "-"));

/** @param {import("./types.js").Alarm} alarm */
function alarmRow({ name, condition, active, unacknowledged, priority, text, value, time, sequence }) {
  return h("tr", { "data-key": name, class: unacknowledged && "unacknowledged" },
    h("td", { class: "time" }, moment(time)), h("td", {}, badge(active ? "error" : "quiet", active ? spell(condition) : "gone")),
    h("td", { class: "wide" }, text, h("div", { class: "hint" }, name)), h("td", { class: "code" }, value),
    h("td", { class: "number" }, priority),
    h("td", { class: "number" },
      unacknowledged && button("operator", "Acknowledge", () => act("ack", { names: [name], until: sequence }))));
}

/** @param {import("./types.js").PlantEvent} event */
function eventRow({ sequence, time, kind, name, text, value, user }) {
  return h("tr", { "data-key": sequence }, h("td", { class: "time" }, moment(time)), h("td", {}, spell(kind)),
    h("td", {}, name), h("td", { class: "wide" }, text), h("td", { class: "code" }, value), h("td", {}, user));
}

/** @param {import("./types.js").Alarm[]} alarms */
function alarmsCard(alarms) {
  const shown = alarms.slice(0, MOST_ROWS), waiting = shown.filter((alarm) => alarm.unacknowledged);
  const order = { names: waiting.map(({ name }) => name), until: Math.max(...waiting.map(({ sequence }) => sequence)) };
  return card("Alarms", button("operator", "Acknowledge all shown", () => act("ack", order), { disabled: !waiting.length }),
    table(["Since", "State", "Alarm", "Value", ">Priority", ""], shown.map(alarmRow), "No alarm is active or unacknowledged."),
    alarms.length > shown.length && empty(`${alarms.length - shown.length} less urgent alarms are not shown.`));
}

/** @type {import("./types.js").ViewMaker} */
export function alarmsView() {
  const current = h("div"), past = h("div");
  return {
    element: h("div", { class: "stack" }, current, card("Latest events", null, past)),
    show: ({ alarms }) => render(current, alarmsCard(alarms)),
    async poll() {
      const { events } = await call("events", { limit: 100 });
      render(past, table(["Time", "Event", "Alarm", "Text", "Value", "User"], events.reverse().map(eventRow), "No events."));
    },
  };
}
