// In a search for one person: the offer to end it with a find, and the notice that it has ended so.

import { element, setData, write } from "./dom.js";
import { hindrance } from "./looks.js";
import { give } from "./orders.js";

export function showOverhead(state) {
  const [panel, button] = [element("found-them"), element("end-search")];
  const standing = state.evidence.find(({ number }) => number === state.overhead);
  const offered = state.evidence.find((item) => item.offers_overhead);
  panel.hidden = !standing && !offered;
  button.hidden = !offered;
  button.onclick = () => give("overhead", { number: offered.number });
  if (panel.hidden) return;
  setData(panel, "stands", Boolean(standing));
  write(panel.querySelector("p"), standing ? notice(state, standing) : `Found: evidence ${offered.number}. The drones search on.`);
}

function notice(state, { number, look, answer }) {
  const resume = `Dismiss evidence ${number} to resume the search.`;
  if (!look.drone) return `The search has ended. ${answer} ${resume}`;
  const drone = state.drones.find(({ name }) => name === look.drone);
  const isAway = drone?.current && (drone.orders.includes("recalled") || (!drone.airborne && state.t_s > look.until_s));
  if (isAway) return `The search has ended. ${look.drone} is ${drone.airborne ? "recalled, and STILL IN THE AIR" : "on the ground"}. ${resume}`;
  return [answer, hindrance(state, look), `Recall ${look.drone} before a helicopter comes.`, resume].filter(Boolean).join(" ");
}
