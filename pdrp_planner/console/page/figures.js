// The tally, the evidence, and the next launches.

import { element, figure, showRows, span, stopwatch, write } from "./dom.js";
import { give } from "./orders.js";

export function showFigures({ expected, evidence, launches }) {
  if (expected) showScore(expected);
  showRows(element("evidence"), "evidence-row", evidence, ({ number }) => number, showEvidence);
  showRows(element("launches"), "launch-row", launches, (launch) => launch.trip, (row, launch) => {
    write(row.querySelector(".trip"), launch.trip);
    const when = launch.in_s > 0 ? `in ${stopwatch(launch.in_s)}` : launch.in_s > -5 ? "now" : `${span(launch.in_s)} late`;
    write(row.querySelector(".when"), when);
    write(row.querySelector(".lasts"), launch.waits || `for ${span(launch.lasts_s)}`);
  });
}

function showEvidence(row, { number, kind, state, sentence }) {
  write(row.querySelector("p"), `${number}. ${sentence}`);
  for (const [order, isOffered] of [["confirm", kind === "tip" && state === "open"], ["dismiss", state !== "dismissed"]]) {
    const button = row.querySelector(`.${order}`);
    button.hidden = !isOffered;
    button.setAttribute("aria-label", `${button.textContent}: evidence ${number}`);
    button.onclick = () => give(order, { number });
  }
}

function showScore({ found, planned, planned_by_now: due, first_planned: first, total, reported }) {
  const share = (value) => `${Math.min(100, (100 * value) / (total || 1))}%`;
  write(element("found"), figure(found));
  write(element("reported"), figure(reported));
  element("found-bar").style.width = share(found);
  element("planned-bar").style.width = share(planned);
  element("due-mark").style.left = share(due ?? 0);
  const byNow = due === null ? "" : `${figure(due)} by now and `;
  const before = first === null || figure(first) === figure(planned) ? "" : ` The first plan had ${figure(first)}.`;
  write(element("planned"), `Planned: ${byNow}${figure(planned)} by the end, of ${figure(total)}.${before}`);
}
