// Polls the server, and redraws what has changed.

import { ApiError, get, setToken } from "./api.js";
import { showDetail } from "./detail.js";
import { byId } from "./dom.js";
import { showUser } from "./lookup.js";
import { drawBlocks, drawMatrix, markChoice } from "./matrix.js";
import { showFigures, showHistory, showSufficiency } from "./status.js";

const POLL_MS = 1000;

const shown = { picture: null, blocks: [], choice: null, user: null };

function setNotice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
}

async function lookUp(user) {
  shown.user = byId("user").value = user;
  try {
    await showUser(user);
  } catch (error) {
    byId("answer").textContent = error.message;
  }
}

async function choose(choice) {
  shown.choice = choice;
  markChoice(choice);
  await showDetail(choice, shown.blocks, async (user) => {
    await lookUp(user);
    byId("answer").scrollIntoView({ block: "nearest" });
  });
}

async function onClick(choice) {
  await choose(choice);
  byId("detail").scrollIntoView({ block: "nearest", behavior: "smooth" });
}

async function showModel(status) {
  const [picture, matrix, history] = await Promise.all([
    get("matrix"),
    get("blocks"),
    get("models"),
  ]);
  // If a model was published between these calls, the next poll draws it.
  if (
    picture.model_version !== status.model.version ||
    matrix.model_version !== status.model.version
  )
    return;
  Object.assign(shown, { picture, blocks: matrix.blocks });
  drawMatrix(picture, onClick);
  drawBlocks(picture, matrix.blocks, onClick);
  showSufficiency(status.sufficiency);
  showHistory(history);
  if (shown.choice) await choose(shown.choice);
  if (shown.user) await lookUp(shown.user);
}

async function refresh() {
  const status = await get("status", { allow_stale_counts: true });
  showFigures(status);
  setNotice(
    [status.warning, status.last_reason && `The last run published nothing: ${status.last_reason}`]
      .filter(Boolean)
      .join("\n"),
  );
  byId("sign-in").hidden = true;
  byId("model").hidden = !status.model;
  byId("empty").hidden = Boolean(status.model);
  byId("empty-title").textContent =
    status.ratings === "0" ? "There are no ratings yet" : "There is no model yet";
  if (status.model && status.model.version !== shown.picture?.model_version)
    await showModel(status);
}

async function poll() {
  try {
    if (!document.hidden) await refresh();
  } catch (error) {
    const needsToken = error instanceof ApiError && error.status === 401;
    byId("sign-in").hidden = !needsToken;
    if (needsToken && !sessionStorage.getItem("token")) setNotice("");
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
onSubmit("lookup", () => lookUp(byId("user").value));
addEventListener("resize", () => shown.picture && drawMatrix(shown.picture, onClick));
poll();
