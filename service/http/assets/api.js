// Calls the server, with the token that the visitor gave, if any.

export class ApiError extends Error {
  constructor(status, code, message) {
    super(message);
    Object.assign(this, { status, code });
  }
}

export function setToken(token) {
  sessionStorage.setItem("token", token.replace(/[^!-~]/g, ""));
}

async function send(path, request) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(path, {
    method: request ? "POST" : "GET",
    headers: {
      "Content-Type": "application/json",
      ...(token && { Authorization: `Bearer ${token}` }),
    },
    body: request && JSON.stringify(request),
  });
  const body = await response.json();
  if (!response.ok) throw new ApiError(response.status, body.code, body.message ?? body.error);
  return body;
}

const service =
  (name) =>
  (call, request = {}) =>
    send(`gingham.v1.${name}Service/${call}`, request);

export const store = service("Rating");
export const catalog = service("Catalog");
export const query = service("Query");
export const admin = service("Admin");
export const getPicture = () => send("api/matrix");

/** Gives `otherwise` if the call fails for want of a model, or because its id is unknown. */
export const orElse = (call, otherwise) =>
  call.catch((error) => {
    if (error.code === "not_found" || error.code === "failed_precondition") return otherwise;
    throw error;
  });

/** A Map from each id to the item's title, or to the id itself if it has none. */
export async function titlesOf(ids) {
  const distinct = [...new Set(ids)];
  const found = new Map();
  while (distinct.length > 0) {
    const items = distinct.splice(0, 4000);
    const { titles } = await store("GetTitles", { items });
    items.forEach((id, i) => found.set(id, titles[i] || id));
  }
  return found;
}

/** The models that are kept and a sample of earlier ones, oldest first. */
export async function getModels() {
  const { models, history, activeVersion } = await admin("ListModels", { includeHistory: true });
  return { all: [...models, ...history].reverse(), kept: models, activeVersion };
}
