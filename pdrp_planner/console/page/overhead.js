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

/** The others may still be on their way home, so it asks to recall all. */
function notice(state, { number, look, answer }) {
  const flying = state.drones.filter((drone) => drone.airborne && !drone.down).map(({ name }) => name);
  return [
    look.drone ? answer : `The search has ended. ${answer}`,
    hindrance(state, look),
    "Press Recall all before a helicopter comes.",
    flying.length && `In the air: ${flying.length > 4 ? `${flying.length} drones` : flying.join(", ")}.`,
    `Dismiss evidence ${number} to resume the search.`,
  ].filter(Boolean).join(" ");
}
