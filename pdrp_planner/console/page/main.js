// Ask for the state, show it, and say so when it has grown old.

import { showAlerts } from "./alerts.js";
import { request } from "./api.js";
import { showCards } from "./cards.js";
import { element, span, stopwatch, write } from "./dom.js";
import { showDrones } from "./drones.js";
import { showEvidence } from "./evidence.js";
import { showFigures } from "./figures.js";
import { showLayers } from "./layers.js";
import { showMarks } from "./marks.js";
import { showOrders } from "./orders.js";
import { showOverhead } from "./overhead.js";
import { showWind } from "./tools.js";

const SILENT_S = 2;
const STAGES = { waiting: "Waiting for a plan", planned: "Planned", under_way: "Under way", finished: "Finished", ended: "Ended" };
const RESTARTED = "The console has restarted: open the new address that it printed.";
const NOT_FOUND = "Looking for an operation. If one is running, give the console the same ROS_DOMAIN_ID and --namespace.";
const ENDED = "If the console has ended, start it again and open its new address.";
const PARTS = [showOrders, showAlerts, showOverhead, showCards, showFigures, showEvidence, showLayers, showMarks, showDrones, showWind];

let state = null;
let shownAtMs = performance.now();
let why = ENDED;

function showHeader() {
  const { planner, wind, t_s: nowS, horizon_s: horizonS } = state;
  write(element("name"), state.name || "PDRP console");
  write(element("stage"), STAGES[state.state] ?? (state.plan_id ? "" : "No operation found"));
  const time = nowS < 0 ? `starts in ${stopwatch(nowS)}` : `${stopwatch(nowS)} of ${stopwatch(horizonS)}`;
  write(element("clock"), state.plan_id ? time : "");
  write(element("wind"), !wind ? "" : wind.speed_mps ? `wind ${wind.speed_mps} m/s from ${wind.from_deg}°` : "no wind");
  write(element("hint"), state.plan_id ? "" : planner.silent ? NOT_FOUND : "The map appears once there is a plan.");
  const silence = planner.age_s === null ? "Planner not heard" : `Planner silent for ${span(planner.age_s)}`;
  write(element("planner"), planner.silent ? silence : state.revision ? `revision ${state.revision}` : "");
  element("planner").classList.toggle("warning", planner.silent);
}

/** The page's own age counts from the last state that was drawn whole, so a fault in drawing shows as old data too. */
function showAge() {
  const ageS = (performance.now() - shownAtMs) / 1000;
  const isOld = ageS > SILENT_S;
  document.body.classList.toggle("old", isOld);
  element("no-link").hidden = !isOld;
  const unseen = state?.alerts.filter((alert) => !alert.acknowledged).length;
  const title = `${isOld ? "NO LINK · " : unseen ? `(${unseen}) ALERT · ` : ""}${state?.name || "PDRP console"}`;
  if (document.title !== title) document.title = title;
  if (!isOld) return;
  write(element("no-link-for"), ` for ${span(ageS)}`);
  write(element("no-link-why"), why);
  if (state) for (const show of [showCards, showDrones]) show(state, ageS);
}

async function follow() {
  for (;;) {
    try {
      const { status, content } = await request(state ? "state?paced=true" : "state");
      why = status === 401 ? RESTARTED : ENDED;
      if (status !== 200) throw new Error(`The console answered with ${status}.`);
      state = content;
      showHeader();
      for (const show of PARTS) show(state);
      shownAtMs = performance.now();
      showAge();
    } catch (error) {
      console.warn(error);
      await new Promise((resume) => setTimeout(resume, 500));
    }
  }
}

function setNight(isNight) {
  document.documentElement.classList.toggle("night", isNight);
  write(element("theme"), isNight ? "Day" : "Night");
}

const chosen = localStorage.getItem("night");
setNight(chosen ? chosen === "true" : matchMedia("(prefers-color-scheme: dark)").matches);
element("theme").onclick = () => {
  const isNight = !document.documentElement.classList.contains("night");
  localStorage.setItem("night", isNight);
  setNight(isNight);
};

setInterval(showAge, 200);
follow();
