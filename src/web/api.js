/* Calls the daemon. The session's token belongs to this tab, and is no cookie, so no other site can use it. */

const ROLES = ["viewer", "operator", "engineer", "administrator"];
const PATIENCE_MS = 15000;
const KEY = "pss4k.session";

/** @type {{token: string, name: string, role: string}|null} */
export let session = JSON.parse(sessionStorage.getItem(KEY) ?? "null");

let isSigningOut = false;

/** @param {string} role */
export const may = (role) => ROLES.indexOf(session?.role ?? "") >= ROLES.indexOf(role);

/** @param {unknown} error */
export const reason = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Forgets the session, and starts the page afresh.
 * @param {string} notice for the sign-in form
 */
function leave(notice) {
  sessionStorage.removeItem(KEY);
  sessionStorage.setItem("pss4k.notice", notice);
  location.reload();
}

/**
 * @param {string} route
 * @param {string} authorization
 * @param {BodyInit} body
 * @param {number} patience in milliseconds
 * @returns {Promise<any>}
 */
async function post(route, authorization, body, patience) {
  const abort = new AbortController();
  const timer = setTimeout(() => abort.abort(), patience);
  let response, answer;
  try {
    const headers = { Authorization: authorization };
    response = await fetch(`/api/v1/${route}`, { method: "POST", headers, body, signal: abort.signal });
    answer = await response.json();
  } catch {
    throw new Error(response ? `the device's answer (${response.status}) is broken` : "the device does not answer");
  } finally {
    clearTimeout(timer);
  }
  if (response.status === 401 && session && route !== "login") leave(isSigningOut ? "" : "Your session has ended.");
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

/**
 * @param {string} command
 * @param {object} [parameters]
 */
export const call = (command, parameters = {}) =>
  post(command, `Bearer ${session?.token}`, JSON.stringify(parameters), PATIENCE_MS);

/**
 * For commands that may run the C compiler, which has 15 minutes.
 * @param {string} route with its query
 * @param {BodyInit} body
 */
export const upload = (route, body) => post(route, `Bearer ${session?.token}`, body, 16 * 60000);

/** @param {string} authorization */
export async function signIn(authorization) {
  session = await post("login", authorization, "", PATIENCE_MS);
  sessionStorage.setItem(KEY, JSON.stringify(session));
}

export async function signOut() {
  isSigningOut = true;
  await call("logout").catch(() => null);
  leave("");
}
