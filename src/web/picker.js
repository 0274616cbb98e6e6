/* A field for a variable's name, which suggests names. */
import { call } from "./api.js";
import { h } from "./dom.js";

let made = 0;

/**
 * @param {string} text a name or a part of one, which may start with its resource
 * @returns {Promise<import("./types.js").Variable[]>}
 */
export async function findVariables(text) {
  const [, resource, search] = /^(?:(st|fs):)?(.*)$/i.exec(text.trim()) ?? [];
  const cut = search.lastIndexOf(search.endsWith("]") ? "[" : ".");
  const parent = cut > 0 ? `${resource ? `${resource}:` : ""}${search.slice(0, cut)}` : undefined;
  const find = (/** @type {object} */ more) => call("browse", { search, limit: 30, ...more });
  /** @type {{variables: import("./types.js").Variable[]}} */
  const { variables } = await find({ parent }).catch(() => find({}));
  return variables.filter((each) => !resource || each.resource === resource.toLowerCase());
}

/**
 * @param {string} name of the field
 * @param {string} placeholder
 */
export function createPicker(name, placeholder) {
  const list = h("datalist", { id: `names-${++made}` });
  const input = h("input", {
    name, placeholder, list: list.id, autocomplete: "off", autocapitalize: "none", spellcheck: "false",
  });
  let timer = 0;
  async function suggest() {
    const found = await findVariables(input.value).catch(() => []);
    list.replaceChildren(...found.map((each) =>
      h("option", { value: each.resource === "fs" ? `fs:${each.name}` : each.name }, each.type)));
  }
  input.oninput = () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, 200);
  };
  return { input, element: h("span", { class: "picker" }, input, list) };
}
