"use strict";
// The plan's data, what the reader has chosen, and what follows from the two.

const element = (id) => document.getElementById(id);

function unpack(key, value) {
  if (typeof value?.float32 !== "string") return value;
  const text = atob(value.float32);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new Float32Array(bytes.buffer);
}

const scene = JSON.parse(element("scene").textContent, unpack);
const colours = new Map(scene.colours);
const flights = scene.flown?.flights ?? [];
const shownProgress = (scene.flown ?? scene).progress;
const fromS = Math.floor(scene.fromS);
const endS = Math.ceil(Math.max(
  fromS + 60,
  shownProgress.t.at(-1) ?? 0,
  ...[...scene.trips, ...flights].map((path) => path.t.at(-1)),
));

const state = { timeS: scene.hasPictures ? fromS : endS, shade: scene.hasPictures ? "searched" : "targets", routes: true, routePx: 1, tiles: false, drone: null, trip: 0, localTime: false };
const listeners = [];

function update(changes) {
  Object.assign(state, changes);
  for (const [keys, listener] of listeners) if (keys.some((key) => key in changes)) listener();
}

/** Run `listener` now, and whenever one of these keys of the state changes. */
function follow(keys, listener) {
  listeners.push([keys, listener]);
  listener();
}

/** How many of the sorted `times` are at or before `timeS`. */
function countUntil(times, timeS) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= timeS) low = middle + 1;
    else high = middle;
  }
  return low;
}

const isFlying = (path, timeS) => path.t[0] <= timeS && timeS < path.t.at(-1);

/** East and north of a path that `isFlying`. */
function placeOn(path, timeS) {
  const next = countUntil(path.t, timeS);
  const share = (timeS - path.t[next - 1]) / (path.t[next] - path.t[next - 1]);
  return [0, 1].map((axis) => (1 - share) * path.xy[2 * next - 2 + axis] + share * path.xy[2 * next + axis]);
}

const locksAt = (timeS) => scene.locks.filter((lock) => lock.fromS <= timeS && timeS < lock.untilS);

function foundAt(progress, timeS) {
  return progress.gain.subarray(0, countUntil(progress.t, timeS)).reduce((sum, gain) => sum + gain, progress.before);
}

/** For each cell, the people not yet found. */
function unfoundAt(timeS) {
  const left = scene.cells.unfound.slice();
  const { t, cell, gain } = shownProgress;
  for (let i = countUntil(t, timeS) - 1; i >= 0; i--) left[cell[i]] = Math.max(0, left[cell[i]] - gain[i]);
  return left;
}

function amountText(value, digits) {
  const options = digits ? { maximumSignificantDigits: digits } : { maximumFractionDigits: scene.total < 200 ? 1 : 0 };
  return scene.isChance ? `${(100 * value).toLocaleString("en", options)} %` : value.toLocaleString("en", options);
}

/** ISO 8601 in the chosen time zone, without the zone. */
function isoText(epochMs) {
  const offsetMs = state.localTime ? -60000 * new Date(epochMs).getTimezoneOffset() : 0;
  return new Date(epochMs + offsetMs).toISOString().slice(0, 19);
}

const clockText = (timeS) => isoText(scene.startMs + 1000 * timeS + 500).slice(11);

function zoneText() {
  const minutes = state.localTime ? -new Date(scene.startMs).getTimezoneOffset() : 0;
  if (!minutes) return "UTC";
  return `UTC${minutes < 0 ? "−" : "+"}${new Date(60000 * Math.abs(minutes)).toISOString().slice(11, 16)}`;
}
