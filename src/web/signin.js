/* Gets a session, from a one-time link or a password. */
import { reason, session, signIn } from "./api.js";
import { h } from "./dom.js";
import { field } from "./widgets.js";

/**
 * @param {string} name
 * @param {string} password
 */
const basic = (name, password) =>
  `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${name}:${password}`)))}`;

/**
 * @param {string} notice
 * @returns {Promise<void>}
 */
function askForPassword(notice) {
  const name = h("input", { name: "name", autocomplete: "username", autocapitalize: "none", required: true });
  const password = h("input", { name: "password", type: "password", autocomplete: "current-password", required: true });
  const problem = h("p", { class: "problem", role: "alert" }, notice);
  const form = h("form", { class: "card sign-in" },
    h("h1", {}, h("img", { src: "/web/icon.svg", alt: "" }), "pss4k"),
    field("Name", name), field("Password", password), problem, h("button", { class: "primary" }, "Sign in"),
    h("p", { class: "hint" }, "On the device, ", h("code", {}, "pss4kctl link"), " prints a link that needs no account."));
  document.body.replaceChildren(form);
  name.focus();
  return new Promise((resolve) => {
    form.onsubmit = (event) => {
      event.preventDefault();
      signIn(basic(name.value, password.value)).then(resolve, (error) => {
        problem.textContent = `Not signed in: ${reason(error)}.`;
        password.select();
      });
    };
  });
}

export const linkParameters = () => new URLSearchParams(location.hash.slice(1));

export async function obtainSession() {
  let notice = sessionStorage.getItem("pss4k.notice") ?? "";
  sessionStorage.removeItem("pss4k.notice");
  const token = linkParameters().get("link");
  if (token) {
    history.replaceState(null, "", "/");
    await signIn(`Bearer ${token}`).catch(() => (notice = "This link has already been used or has expired."));
  }
  if (!session) await askForPassword(notice);
}
