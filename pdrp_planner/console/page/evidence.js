// The open tips and sightings beside the map, and all other evidence among the figures.

import { download } from "./api.js";
import { element, setData, showRows, span, stopwatch, write } from "./dom.js";
import { hindrance } from "./looks.js";
import { goTo, placed } from "./map.js";
import { give, tellUnsent } from "./orders.js";

/** Those that only wait for the operator come first. */
const OPEN = ["looked_at", "on_its_way", "waiting", "ground_team"];
const WORDS = { looked_at: "Needs your verdict", waiting: "No drone goes", ground_team: "Left to a ground team", confirmed: "Confirmed", dismissed: "Dismissed" };
const COUNTED = { looked_at: "for your verdict", on_its_way: "with a drone", waiting: "with none", ground_team: "with a team" };
const ROWS_AT_ONCE = 20;
const STEADY_MS = 700;

const rowsShown = { open: ROWS_AT_ONCE, evidence: ROWS_AT_ONCE };
const [places, pictures] = [new WeakMap(), new WeakMap()];
let state = null;
export let chosen = null;

export const isOpen = ({ status }) => OPEN.includes(status);
const rowOf = (number) => document.querySelector(`.evidence[data-key="${number}"]`);

/** Bring out its row, however far down its list it is. */
export function choose(number) {
  chosen = number;
  showEvidence(state);
  rowOf(number)?.scrollIntoView({ block: "nearest" });
}

export function showEvidence(next) {
  state = next;
  const open = state.evidence.filter(isOpen);
  open.sort((a, b) => OPEN.indexOf(a.status) - OPEN.indexOf(b.status) || b.urgency - a.urgency || a.number - b.number);
  const counts = OPEN.map((status) => [open.filter((item) => item.status === status).length, COUNTED[status]]);
  element("checks").hidden = !open.length;
  write(element("checks-summary"), counts.filter(([count]) => count).map((pair) => pair.join(" ")).join(" · "));
  showList("open", open);
  // False alarms must not push a find out of sight.
  const others = state.evidence.filter((item) => !isOpen(item));
  showList("evidence", others.sort((a, b) => (a.state === "dismissed") - (b.state === "dismissed")));
}

function showList(id, items) {
  const shown = items.filter((item, index) => index < rowsShown[id] || item.number === chosen);
  const [more, unshown] = [element(`${id}-more`), items.length - shown.length];
  showRows(element(id), "evidence-row", shown, ({ number }) => number, fill);
  more.hidden = !unshown;
  write(more, `Show more (${unshown} left)`);
  for (const row of element(id).children) restIfMoved(row);
}

/** A press counts at once, so buttons that have just slid under the finger take none. */
function restIfMoved(row) {
  const buttons = row.querySelector(".buttons");
  let top = buttons.getBoundingClientRect().top;
  for (let node = row; node; node = node.parentElement) top += node.scrollTop; // The operator's own scrolling is no surprise.
  if (!(Math.abs(places.get(row)?.top - top) < 3)) places.set(row, { top, sinceMs: performance.now() });
  const isResting = String(performance.now() - places.get(row).sinceMs < STEADY_MS);
  for (const button of buttons.children) if (button.ariaDisabled !== isResting) button.ariaDisabled = isResting;
}

function fill(row, item) {
  const part = (selector) => row.querySelector(selector);
  const { number, kind, status } = item;
  setData(row, "status", status ?? item.state);
  setData(row, "chosen", number === chosen);
  write(part(".title"), `${kind[0].toUpperCase()}${kind.slice(1)} ${number}`);
  write(part(".status"), status === "on_its_way" ? arrival(item.look) : WORDS[status ?? item.state] ?? "");
  write(part(".about"), status ? facts(item).filter(Boolean).join(" · ") : item.sentence);
  write(part(".answer"), item.answer);
  write(part(".waits"), hindrance(state, item.look));
  showPicture(part(".picture"), item);
  write(part("[data-order=look]"), status === "looked_at" ? "Look again" : "Look now");
  const offered = {
    confirm: isOpen(item) || status === "dismissed",
    dismiss: item.state !== "dismissed",
    look: isOpen(item),
    leave: isOpen(item),
    overhead: item.offers_overhead,
  };
  for (const button of part(".buttons").children) {
    const label = `${button.textContent}: evidence ${number}`;
    if (button.ariaLabel !== label) button.ariaLabel = label;
    if (button.hidden === offered[button.dataset.order]) button.hidden = !button.hidden;
  }
}

function arrival({ drone, t_s: thereS, until_s: untilS }) {
  const nowS = state.t_s;
  if (nowS < thereS) return `${drone} there in ${stopwatch(thereS - nowS)}`;
  return nowS < untilS ? `${drone} due now` : `${drone} due ${span(nowS - thereS)} ago`;
}

function facts({ kind, people, confidence, source, reports, radius_m: radiusM, seen_s: seenS, t_s: givenS, lat, lon, pictures: names, picture }) {
  return [
    confidence && `Confidence ${Math.round(100 * confidence)}\u00a0%`,
    (kind === "tip" || people !== 1) && `${people} ${people === 1 ? "person" : "people"}`,
    source && `from ${source}`,
    reports > 1 && `${reports} reports`,
    `at ${stopwatch(seenS ?? givenS)}${(seenS ?? givenS) < 0 ? " before the start" : ""}`,
    `${lat.toFixed(5)}, ${lon.toFixed(5)}${radiusM ? ` ±\u00a0${Math.ceil(radiusM)}\u00a0m` : ""}`,
    names.length && !picture && `picture not here: ${names.at(-1)}`,
  ];
}

/** An <img> cannot send the token. Its place is kept while it loads, so that no button moves. */
async function showPicture(button, { number, picture }) {
  if (pictures.get(button) === picture) return;
  pictures.set(button, picture);
  button.hidden = !picture;
  button.ariaLabel = `Enlarge the picture of evidence ${number}`;
  if (!picture) return;
  const isWanted = () => button.isConnected && pictures.get(button) === picture;
  try {
    const blob = await download(picture.replace("/api/", ""), isWanted);
    if (!blob || !isWanted()) return;
    const [image, address] = [button.firstElementChild, URL.createObjectURL(blob)];
    image.onload = image.onerror = () => URL.revokeObjectURL(address);
    Object.assign(image, { src: address, alt: `What was seen at evidence ${number}` });
  } catch (error) {
    console.warn(error);
    pictures.delete(button); // The next state asks for it again.
  }
}

function press({ target, detail: clicks }) {
  const button = target.closest("button");
  if (!button) return;
  const number = Number(button.closest("li").dataset.key);
  if (button.matches(".picture")) {
    button.ariaPressed = String(button.ariaPressed !== "true");
  } else if (button.matches(".heading")) {
    const { lat, lon } = state.evidence.find((item) => item.number === number);
    choose(number);
    goTo(placed([lat, lon]));
  } else if (clicks < 2) {
    if (button.ariaDisabled === "true") tellUnsent("The list had just moved. Look, and press again.");
    else give(button.dataset.order, { number });
  }
}

for (const id of Object.keys(rowsShown)) {
  element(id).onclick = press;
  element(`${id}-more`).onclick = () => (rowsShown[id] += ROWS_AT_ONCE);
}
