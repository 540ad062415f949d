"use strict";
// People who move: a dot for each possible person, which fades as the looks find them.

const CLOUD = "#d9530f";
const CLOUD_FOUND = "#9aa3b0";

/** East and north of each point at this time. `xy` has them all at each of the cloud's times. */
function cloudPlaces(xy, timeS) {
  const { t } = scene.cloud;
  const next = Math.min(Math.max(countUntil(t, timeS), 1), t.length - 1);
  const share = Math.min(Math.max((timeS - t[next - 1]) / (t[next] - t[next - 1]), 0), 1);
  const size = xy.length / t.length;
  return xy.subarray((next - 1) * size, next * size).map((value, i) => value + share * (xy[next * size + i] - value));
}

/** For each dot, the share of its people who are not yet found. */
function cloudLeft(timeS) {
  const { findT, findPerson, findChance } = scene.cloud;
  const left = scene.cloud.left.slice();
  for (let i = countUntil(findT, timeS) - 1; i >= 0; i--) left[findPerson[i]] -= findChance[i];
  return left;
}

function paintCloud(pen, view) {
  const { xy, dots, sinceS, region } = scene.cloud;
  const [places, left] = [cloudPlaces(xy, state.timeS), cloudLeft(state.timeS)];
  function paintDots(colour, shareOf) {
    pen.fillStyle = colour;
    dots.forEach((count, i) => {
      if (sinceS[i] > state.timeS) return;
      const [x, y] = view.pixels(places[2 * i], places[2 * i + 1]);
      const side = Math.min(4 * Math.sqrt(count), 16);
      pen.globalAlpha = Math.max(shareOf(i), 0);
      pen.fillRect(x - side / 2, y - side / 2, side, side);
    });
  }
  if (state.shade === "targets") paintDots(CLOUD_FOUND, (i) => 0.6 * (1 - left[i]));
  paintDots(CLOUD, (i) => left[i]);
  Object.assign(pen, { globalAlpha: 1, strokeStyle: CLOUD, lineWidth: 1.5 });
  pen.setLineDash([6, 4]);
  pen.beginPath();
  for (const point of pointsOf(cloudPlaces(region, state.timeS), view.pixels)) pen.lineTo(...point);
  pen.stroke();
}
