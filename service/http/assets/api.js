// Calls the server's JSON routes, with the token that the visitor gave, if any.

export class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

export function setToken(token) {
  sessionStorage.setItem("token", token.replace(/[^!-~]/g, ""));
}

/** `parameters` is an object, or a list of [name, value] if a name repeats. */
export async function get(route, parameters = {}) {
  const token = sessionStorage.getItem("token");
  const response = await fetch(`api/${route}?${new URLSearchParams(parameters)}`, {
    headers: token ? { Authorization: `Bearer ${token}` } : {},
  });
  const body = await response.json();
  if (!response.ok) throw new ApiError(response.status, body.error);
  return body;
}

/** Each item's title, or its id if it has none. */
export async function namesOf(items) {
  const names = [];
  // A few at a time, because long ids would overflow a URL.
  for (let first = 0; first < items.length; first += 10) {
    const some = items.slice(first, first + 10);
    const { titles } = await get(
      "titles",
      some.map((item) => ["items", item]),
    );
    names.push(...some.map((item, i) => titles[i] || item));
  }
  return names;
}
