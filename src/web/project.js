/* The device's project: download, rollback and reset. */
import { call, reason, upload } from "./api.js";
import { ask, toast } from "./dialogs.js";
import { h, render } from "./dom.js";
import { button, card, empty, facts, field, select } from "./widgets.js";

const NAMES_SHOWN = 12;

/** @typedef {Record<"kept"|"initialised"|"dropped", string[]>} Changes */
/** @typedef {{project: string, checksum: string, unchanged: boolean, variables?: Changes, sections: Changes,
 *   retained_losses: {path: string, cause: string}[], retained_copies: string[], warnings: string[]}} Plan */

/**
 * @param {string} what
 * @param {Changes|undefined} changes
 */
function describeChanges(what, changes) {
  return /** @type {const} */ (["initialised", "dropped"]).map((change) => {
    const names = changes?.[change] ?? [], rest = names.length - NAMES_SHOWN;
    return names.length > 0 &&
      h("p", {}, `${what} ${change}: `, h("code", {}, names.slice(0, NAMES_SHOWN).join(", ")), rest > 0 && ` and ${rest} more`);
  });
}

/** @param {Plan["retained_losses"]} losses */
function describeLosses(losses) {
  const rest = losses.length - NAMES_SHOWN;
  return losses.length === 0 ? [] : [
    h("p", {}, h("strong", {}, "These retained values will be lost, wholly or in part."), " A dated copy is kept first."),
    h("ul", {}, losses.slice(0, NAMES_SHOWN).map(({ path, cause }) => h("li", {}, h("code", {}, path), `: ${cause}`)),
      rest > 0 && h("li", {}, `and ${rest} more`)),
  ];
}

/** @param {Plan} done */
function announce(done) {
  const copies = done.retained_copies.join(" and ");
  toast(`The device has accepted ${done.project}.${copies && ` The old retained values are kept as ${copies}.`}`);
}

/**
 * The device checks the change first, so that the question can say what it would do. If that was no loss, and a value
 * has outgrown its new type since, the device refuses.
 * @param {"download"|"rollback"} command
 * @param {BodyInit} body
 * @param {boolean} online
 */
async function propose(command, body, online) {
  toast("The device is checking the project…");
  /** @type {Plan} */
  const plan = await upload(`${command}?online=${online}&dry_run=true`, body);
  document.querySelector(".toast")?.remove();
  const label = command === "download" ? "Download" : "Roll back";
  const loses = plan.retained_losses.length > 0, keeps = !loses && plan.warnings.length === 0;
  const run = () => upload(`${command}?online=${online}&keep_values=${keeps}`, body).then(announce);
  ask(`${label}${command === "download" ? "" : " to"} ${plan.project}?`, [
    h("p", {}, online ? "Online change: the code is replaced between two cycles, and the values are kept."
      : "The tasks stop, and the new project starts. Only retained values are kept."),
    h("p", { class: "hint" }, `Checksum ${plan.checksum.slice(0, 12)}`, plan.unchanged && "; the device has this project already"),
    ...describeChanges("Variables", plan.variables), ...describeChanges("Sections", plan.sections),
    ...describeLosses(plan.retained_losses), ...plan.warnings.map((text) => h("p", {}, h("strong", {}, "Warning: "), text)),
  ], [{ label: loses ? `${label} and lose these values` : label, role: "engineer", style: "danger", run }]);
}

function askForReset() {
  ask("Reset the device?",
    [h("p", {}, "All resources and sections are initialised. A warm reset keeps the retained values; a cold one keeps a dated copy.")],
    ["cold", "warm"].map((mode) =>
      ({ label: `Reset ${mode}`, role: "engineer", style: "danger", run: () => call("reset", { mode }) })));
}

/** @type {import("./types.js").ViewMaker} */
export function projectView() {
  const current = h("div"), file = h("input", { type: "file", name: "image", accept: ".p4k" });
  const way = select("way", [["restart", "Stop, and start the new project"], ["online", "Online change: keep running"]]);
  const begin = (/** @type {"download"|"rollback"} */ command, /** @type {BodyInit} */ body) =>
    propose(command, body, way.value === "online").catch((error) => toast(reason(error), true));
  const download = () => (file.files?.[0] ? begin("download", file.files[0]) : toast("Choose an image first.", true));
  return {
    element: h("div", { class: "stack" },
      card("Project", button("engineer", "Reset", askForReset), current),
      card("Download a project", null, h("div", { class: "padded" },
        field("Project image (.p4k, from 'pss4kctl build')", file), field("Download mode", way),
        h("div", { class: "tools" }, button("engineer", "Download", download, { class: "primary" }),
          button("engineer", "Roll back to the previous project", () => begin("rollback", "")))))),
    show: ({ status: { project } }) => render(current, !project ? empty("The device has no project.") : [
      facts([["Name", project.name], ["Stored on the device", project.stored ? "yes" : "no"]]),
      facts([["Checksum", h("code", {}, project.checksum)]]),
      project.fs_checksum && facts([["FS checksum", h("code", {}, project.fs_checksum)]]),
    ]),
  };
}
