/*
 * The frame around the views, and the loops that feed them. Each loop asks again only once it has its answer, so
 * nothing piles up for a slow browser.
 */
import { alarmsView } from "./alarms.js";
import { call, reason, session, signOut } from "./api.js";
import { busView } from "./bus.js";
import { connectionsView } from "./connections.js";
import { diagnosticsView } from "./diagnostics.js";
import { diagramsView } from "./diagrams.js";
import { h, render } from "./dom.js";
import { timeOfDay } from "./format.js";
import { overviewView, recordExecutions } from "./overview.js";
import { projectView } from "./project.js";
import { linkParameters, obtainSession } from "./signin.js";
import { sourceView } from "./source.js";
import { tracesView } from "./traces.js";
import { addTrend, sampleTrends, trendsView } from "./trends.js";
import { variablesView } from "./variables.js";
import { badge, button, empty } from "./widgets.js";

/** @typedef {import("./types.js").Plant} Plant */

const STATUS_MS = 500, VALUES_MS = 250, STALE_MS = 3000;

/**
 * @typedef {object} Page
 * @property {string} label
 * @property {import("./types.js").ViewMaker} make
 * @property {boolean} [needsProject]
 * @property {(plant: Plant) => number} [troubles]
 */

/** @type {Map<string, Page>} */
const PAGES = new Map(Object.entries(/** @type {Record<string, Page>} */ ({
  overview: { label: "Overview", make: overviewView },
  variables: { label: "Variables", make: variablesView, needsProject: true },
  trends: { label: "Trends", make: trendsView, needsProject: true },
  traces: { label: "Traces", make: tracesView },
  diagrams: { label: "Diagrams", make: diagramsView, needsProject: true },
  source: { label: "Source", make: sourceView, needsProject: true },
  alarms: { label: "Alarms", make: alarmsView, troubles: ({ alarms }) => alarms.length },
  diagnostics: {
    label: "Diagnostics", make: diagnosticsView,
    troubles: ({ status }) => status.messages.filter(({ severity }) => /error|warning/.test(severity)).length,
  },
  connections: {
    label: "Connections", make: connectionsView,
    troubles: ({ status }) => Object.values(status.sections).filter(({ error }) => error).length,
  },
  bus: { label: "Module bus", make: busView, needsProject: true },
  project: { label: "Project", make: projectView },
})));

const header = h("header"), nav = h("nav", { "aria-label": "Views" }), main = h("main");
const banner = h("div", { class: "stale-banner", role: "alert" });

/** @type {Plant|null} */
let plant = null;
/** @type {import("./types.js").View|null} */
let view = null;

/** When each kind of data last came, on the clock of performance.now(), and why it has not come since. */
const feeds = { status: { time: 0, problem: "" }, view: { time: 0, problem: "" } };

function route() {
  const [name, query] = location.hash.slice(1).split("?");
  return { name: PAGES.has(name) ? name : "overview", parameters: new URLSearchParams(query) };
}

function openView() {
  const { name, parameters } = route(), page = PAGES.get(name);
  if (!plant || !page) return;
  view = page.needsProject && !plant.status.project ? { element: empty("The device has no project.") } : page.make(parameters);
  feeds.view = { time: performance.now(), problem: "" };
  main.replaceChildren(view.element);
  main.scrollTop = 0;
  showPlant(plant);
}

/** @param {Plant} shown */
function showHeader({ status, alarms }) {
  const resources = Object.values(status.resources), waiting = alarms.filter((alarm) => alarm.unacknowledged).length;
  const hasFault = resources.some(({ condition }) => condition !== "run" && condition !== "stopped");
  const runs = status.state === "run" && resources.every(({ state }) => state === "run");
  render(header, h("img", { src: "/web/icon.svg", alt: "pss4k" }),
    h("h1", {}, status.device, h("span", { class: "hint" }, status.project?.name)),
    h("div", { class: "states" },
      badge(runs && !hasFault ? "good" : "warning", runs ? "RUN" : status.state === "run" ? "PARTLY STOPPED" : "STOP"),
      hasFault && h("a", { href: "#diagnostics" }, badge("error", "fault")),
      status.forces.length > 0 && h("a", { href: "#overview" }, badge("warning", `${status.forces.length} forced`)),
      waiting > 0 && h("a", { href: "#alarms" }, badge("error", `${waiting} unacknowledged`))),
    h("span", { class: "hint user" }, `${session?.name}, ${session?.role}`), button("viewer", "Sign out", signOut));
}

/** @param {Plant} shown */
function showPlant(shown) {
  showHeader(shown);
  render(nav, [...PAGES].map(([name, { label, troubles }]) => (name !== "bus" || shown.status.sections.modulebus) &&
    h("a", { href: `#${name}`, "data-key": name, "aria-current": name === route().name && "page" }, label,
      Boolean(troubles?.(shown)) && badge("warning", String(troubles?.(shown))))));
  view?.show?.(shown);
}

async function pollStatus() {
  const [status, { alarms }] = await Promise.all([call("status"), call("alarms")]);
  const isNew = !plant || plant.status.project?.checksum !== status.project?.checksum;
  plant = { status, alarms };
  recordExecutions(status);
  if (isNew) openView();
  else showPlant(plant);
}

function showAge() {
  const { time, problem } = feeds.status.time <= feeds.view.time ? feeds.status : feeds.view;
  const isStale = performance.now() - time > STALE_MS;
  const since = timeOfDay(Math.round(Date.now() - performance.now() + time));
  const text = `Stale: no update since ${since}; ${problem || "the device is slow to answer"}.`;
  document.body.classList.toggle("stale", isStale);
  if (!isStale || !banner.textContent?.endsWith(text.slice(text.indexOf(";")))) render(banner, isStale && text);
  document.title = `${isStale ? "STALE · " : ""}${plant ? `${plant.status.device} · ` : ""}pss4k`;
}

/**
 * @param {() => Promise<void>|undefined} work
 * @param {number} pause in milliseconds
 * @param {keyof typeof feeds} [feed]
 */
async function repeat(work, pause, feed) {
  for (;;) {
    try {
      await work();
      if (feed) feeds[feed] = { time: performance.now(), problem: "" };
    } catch (error) {
      if (feed) feeds[feed].problem = reason(error);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

async function start() {
  addEventListener("hashchange", () => (linkParameters().has("link") ? location.reload() : openView()));
  const trended = linkParameters().getAll("trend");
  await obtainSession();
  for (const name of trended) await addTrend(name).catch(() => null);
  if (trended.length) history.replaceState(null, "", "#trends");
  document.body.replaceChildren(h("div", { class: "frame" }, header, banner, nav, main));
  feeds.status.time = feeds.view.time = performance.now();
  setInterval(showAge, VALUES_MS);
  repeat(pollStatus, STATUS_MS, "status");
  repeat(() => view?.poll?.(), VALUES_MS, "view");
  repeat(sampleTrends, VALUES_MS);
}

start();
