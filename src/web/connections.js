/* Every section, with its connections. */
import { h, render } from "./dom.js";
import { count } from "./format.js";
import { badge, card, empty, table } from "./widgets.js";

/** @param {import("./types.js").Link} link */
function linkRow(link) {
  return h("tr", {}, h("td", {}, link.name),
    h("td", {}, badge(link.state === "up" ? "good" : link.state === "faulty" ? "error" : "quiet", link.state)),
    h("td", { class: "wide" }, link.detail),
    [link.received, link.sent, link.errors].map((value) => h("td", { class: "number" }, count(value))));
}

/** @param {[string, import("./types.js").Section]} entry */
function sectionCard([name, { state, error, reason, links }]) {
  const tone = error ? "error" : state === "run" ? "good" : "quiet";
  return card([name, badge(tone, error && state === "run" ? "run, with an error" : state)], null,
    reason && h("p", { class: "fault" }, reason),
    table(["Connection", "State", "Detail", ">Received", ">Sent", ">Errors"], links.map(linkRow), "No connections."));
}

/** @type {import("./types.js").ViewMaker} */
export function connectionsView() {
  const element = h("div", { class: "stack" });
  return {
    element,
    show({ status }) {
      const cards = Object.entries(status.sections).map(sectionCard);
      render(element, cards.length ? cards : empty("The project has no sections."));
    },
  };
}
