// The tally and the next launches.

import { element, figure, showRows, span, stopwatch, write } from "./dom.js";

export function showFigures({ expected, launches }) {
  if (expected) showScore(expected);
  showRows(element("launches"), "launch-row", launches, (launch) => launch.trip, (row, launch) => {
    write(row.querySelector(".trip"), launch.trip);
    const when = launch.in_s > 0 ? `in ${stopwatch(launch.in_s)}` : launch.in_s > -5 ? "now" : `${span(launch.in_s)} late`;
    write(row.querySelector(".when"), when);
    write(row.querySelector(".lasts"), launch.waits || `for ${span(launch.lasts_s)}`);
  });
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
