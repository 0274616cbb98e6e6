/* Questions to the user, and news of what came of them. */
import { call, reason } from "./api.js";
import { h } from "./dom.js";
import { button } from "./widgets.js";

const TOAST_MS = 6000;

/**
 * @typedef {object} Choice
 * @property {string} label
 * @property {string} role
 * @property {() => Promise<unknown>} run if it fails, the dialog stays and says why
 * @property {"primary"|"danger"} [style] Enter in a field chooses the primary one
 */

/**
 * Unless it has a field, the focus starts on Cancel, so that a stray Enter changes nothing.
 * @param {string} title
 * @param {import("./dom.js").Leaf[]} content
 * @param {Choice[]} choices
 */
export function ask(title, content, choices) {
  const problem = h("p", { class: "problem", role: "alert" });
  const buttons = h("fieldset", { class: "tools" }, button("viewer", "Cancel", () => dialog.close()));
  const form = h("form", { onsubmit: (event) => event.preventDefault() }, h("h2", {}, title), content, problem, buttons);
  /** @type {HTMLDialogElement} */
  const dialog = h("dialog", { "aria-label": title, onclose: () => dialog.remove() }, form);
  /** @param {Choice} choice */
  async function choose(choice) {
    buttons.disabled = true;
    problem.textContent = "";
    try {
      await choice.run();
      dialog.close();
    } catch (error) {
      if (!dialog.open) toast(reason(error), true);
      problem.textContent = reason(error);
      buttons.disabled = false;
    }
  }
  for (const choice of choices) {
    const type = choice.style === "primary" ? "submit" : "button";
    buttons.append(button(choice.role, choice.label, () => choose(choice), { class: choice.style, type }));
  }
  if (!choices.some((choice) => choice.style === "primary")) buttons.append(h("button", { disabled: true, hidden: true }));
  document.body.append(dialog);
  dialog.showModal();
}

/**
 * @param {string} text
 * @param {boolean} [isError]
 */
export function toast(text, isError = false) {
  const element = h("div", { class: isError ? "toast error" : "toast", role: isError ? "alert" : "status" }, text);
  document.querySelector(".toast")?.remove();
  document.body.append(element);
  setTimeout(() => element.remove(), TOAST_MS);
}

/**
 * Gives a command that needs no confirmation.
 * @param {string} command
 * @param {object} parameters
 */
export const act = (command, parameters) => call(command, parameters).catch((error) => toast(reason(error), true));
