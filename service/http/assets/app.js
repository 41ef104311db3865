// Draws the page that the address names, and draws it again when a new model serves.

import { admin, ApiError, setToken } from "./api.js";
import { cataloguePage } from "./catalogue-page.js";
import { clusterPage, clustersPage, groupPage } from "./cluster-pages.js";
import { byId, card, element, hint, href } from "./dom.js";
import { showFigures } from "./figures.js";
import { itemPage } from "./item-page.js";
import { blockPage, matrixPage } from "./matrix-pages.js";
import { modelsPage } from "./models-page.js";
import { overviewPage } from "./overview-page.js";
import { scenarioPage, scenariosPage } from "./scenario-pages.js";
import { searchPage } from "./search-page.js";
import { tryPage } from "./try-page.js";
import { userPage } from "./user-page.js";

const POLL_MS = 1000;

// Each takes the address's parameters, the server's status, and a function that draws it again.
const PAGES = new Map(
  Object.entries({
    "": overviewPage,
    catalogue: cataloguePage,
    try: tryPage,
    scenarios: scenariosPage,
    scenario: scenarioPage,
    clusters: clustersPage,
    cluster: clusterPage,
    group: groupPage,
    matrix: matrixPage,
    block: blockPage,
    models: modelsPage,
    search: searchPage,
    item: itemPage,
    user: userPage,
  }),
);

let status = null;
let drawnState = null;
let drawings = 0;

/** What a page depends on. With no model, that is whether there is any data. */
const stateOf = ({ model, users }) => model?.version ?? users === "0";

async function draw() {
  if (!status) return;
  const drawing = ++drawings;
  const [, name, parameters] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  drawnState = stateOf(status);
  byId("page").ariaBusy = "true";
  let content;
  try {
    content = PAGES.has(name)
      ? await PAGES.get(name)(new URLSearchParams(parameters), status, draw)
      : card("There is no such page");
  } catch (error) {
    content = card("This page cannot be shown", hint(error.message));
    if (!(error instanceof ApiError) || error.status === 503) drawnState = null; // It may pass.
  }
  if (drawing !== drawings) return; // The visitor has moved on.
  byId("page").replaceChildren(element("div", {}, content));
  byId("page").ariaBusy = "false";
  for (const tab of byId("pages").children) tab.ariaCurrent = String(tab.hash === `#/${name}`);
}

function setNotice(...lines) {
  byId("notice").textContent = lines.filter(Boolean).join("\n");
  byId("notice").hidden = !byId("notice").textContent;
}

async function refresh() {
  status = await admin("GetStatus", { allowStaleCounts: true });
  showFigures(status);
  setNotice(
    status.writeFault,
    status.warning,
    status.lastReason && `The last run published nothing: ${status.lastReason}`,
  );
  byId("sign-in").hidden = true;
  const isTyping =
    document.activeElement?.matches("#page input") || document.querySelector("#page .edited");
  if (stateOf(status) !== drawnState && !isTyping) await draw();
}

async function poll() {
  try {
    if (!document.hidden) await refresh();
  } catch (error) {
    const needsToken = error instanceof ApiError && error.status === 401;
    byId("sign-in").hidden = !needsToken;
    if (needsToken && !sessionStorage.getItem("token")) setNotice();
    else
      setNotice(
        error instanceof ApiError ? error.message : "The server is not answering. Trying again…",
      );
  }
  setTimeout(poll, POLL_MS);
}

function onSubmit(form, action) {
  byId(form).addEventListener("submit", (event) => {
    event.preventDefault();
    action();
  });
}

onSubmit("sign-in", () => setToken(byId("token").value));
onSubmit("search", () => location.assign(href("search", { text: byId("words").value })));
addEventListener("hashchange", async () => {
  await draw();
  scrollTo(0, 0);
});
poll();
