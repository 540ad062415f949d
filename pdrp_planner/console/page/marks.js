// Each tip and sighting on the map: its number, its state, and how far off it may be. A dismissed one is taken away.

import { setData, textNode, write } from "./dom.js";
import { choose, chosen, isOpen } from "./evidence.js";
import { map, placed } from "./map.js";

const WORDS = { looked_at: "verdict?", waiting: "no drone", ground_team: "team", confirmed: "confirmed" };
const MOST_WORDED = 12;
/** Under the drones, and over the pads. */
const HEIGHTS = { confirmed: -300, looked_at: -400, on_its_way: -500, waiting: -800, ground_team: -800 };
const marks = new Map();

export function showMarks({ evidence }) {
  const standing = evidence.filter((item) => isOpen(item) || item.status === "confirmed");
  const numbers = new Set(standing.map(({ number }) => number));
  for (const [number, { marker, circle }] of marks) {
    if (numbers.has(number)) continue;
    for (const layer of [marker, circle]) layer.remove();
    marks.delete(number);
  }
  for (const item of standing) {
    if (!marks.has(item.number)) marks.set(item.number, newMark(item.number));
    showMark(marks.get(item.number), item, standing.length > MOST_WORDED);
  }
}

function newMark(number) {
  const label = textNode("span", "");
  const icon = L.divIcon({ className: "sighting", html: label, iconSize: [0, 0] });
  const marker = L.marker([0, 0], { icon, keyboard: false }).on("click", () => choose(number)).addTo(map);
  const circle = L.circle([0, 0], { pane: "zones", className: "doubt", radius: 0, interactive: false }).addTo(map);
  return { label, marker, circle };
}

function showMark({ label, marker, circle }, { number, status, look, lat, lon, radius_m: radiusM }, isCrowded) {
  const here = L.latLng(placed([lat, lon]));
  const height = number === chosen ? -200 : HEIGHTS[status];
  if (!here.equals(marker.getLatLng())) for (const layer of [marker, circle]) layer.setLatLng(here);
  if (circle.getRadius() !== radiusM) circle.setRadius(radiusM);
  if (marker.options.zIndexOffset !== height) marker.setZIndexOffset(height);
  const isBrief = isCrowded && status === "waiting" && number !== chosen;
  write(label, isBrief ? String(number) : `${number} ${WORDS[status] ?? `← ${look.drone}`}`);
  for (const node of [marker.getElement(), circle.getElement()]) {
    setData(node, "status", status);
    setData(node, "chosen", number === chosen);
    setData(node, "brief", isBrief);
  }
}
