// The map itself: its panes, its view and the user's background.

import { download } from "./api.js";
import { element, write } from "./dom.js";

const STILL = { zoomAnimation: false, fadeAnimation: false, markerZoomAnimation: false, inertia: false };
const PANES = ["terrain", "background", "people", "searched", "zones", "later", "paths"];
const MOST_ZOOM = 21;

export const map = L.map("map", {
  ...STILL, center: [0, 0], zoom: 2, maxZoom: MOST_ZOOM, zoomSnap: 0.25,
  zoomControl: false, attributionControl: false, doubleClickZoom: false, trackResize: false,
});
PANES.forEach((name, index) => (map.createPane(name).style.zIndex = 300 + index));
L.control.scale({ imperial: false }).addTo(map);

let middleLon = 0;
let whole = null;
let isMovedByHand = false;

/** Longitudes go on across the 180th meridian, so that a search which straddles it stays in one piece. */
export const placed = ([lat, lon]) => [lat, lon + 360 * Math.round((middleLon - lon) / 360)];

export function centreOn(lon) {
  middleLon = lon;
}

/** The points that "Fit" shows. */
export function setWhole(points, isNew) {
  whole = L.latLngBounds(points);
  if (isNew) fit();
}

function fit() {
  if (whole) map.fitBounds(whole, { paddingTopLeft: [30, 64], paddingBottomRight: [64, 24], maxZoom: 18, animate: false });
  isMovedByHand = false;
}

/** The view stays there when panels come and go. */
export function goTo(point) {
  map.panTo(point, { animate: false });
  isMovedByHand = true;
}

export function bringIntoView(point) {
  if (!map.getBounds().pad(-0.1).contains(point)) map.panTo(point, { animate: false });
}

// Once the operator has set a point, is asked, or has chosen a view, the ground stays where it is on the screen as panels come and go.
let top = 0;
new ResizeObserver(() => {
  const shift = element("map").getBoundingClientRect().top - top;
  top += shift;
  map.invalidateSize({ pan: false });
  if (isMovedByHand || document.body.classList.contains("sketched") || !element("question").hidden) map.panBy([0, shift], { animate: false });
  else fit();
}).observe(element("map"));
for (const kind of ["wheel", "keydown"]) element("map").addEventListener(kind, () => (isMovedByHand = true), { passive: true });
map.on("dragstart", () => (isMovedByHand = true));
element("map").addEventListener("touchmove", () => (isMovedByHand = true), { passive: true });

element("fit").onclick = fit;
for (const [id, step] of [["zoom-in", 1], ["zoom-out", -1]]) {
  element(id).onclick = () => {
    map.setZoom(map.getZoom() + step);
    isMovedByHand = true;
  };
}
element("legend").onchange = ({ target }) => (map.getPane(target.dataset.layer).hidden = !target.checked);

/** An <img> cannot send the token, so each tile is fetched and painted. */
const Tiles = L.GridLayer.extend({
  createTile({ x, y, z }, done) {
    const tile = document.createElement("canvas");
    const paint = async (blob) => {
      if (!blob) return;
      const picture = await createImageBitmap(blob);
      Object.assign(tile, { width: picture.width, height: picture.height }).getContext("2d").drawImage(picture, 0, 0);
      tile.dataset.painted = true;
      picture.close();
    };
    Promise.resolve()
      .then(() => download(`background/${z}/${x}/${y}`, () => tile.isConnected))
      .then(paint)
      .then(() => done(null, tile), (error) => done(error, tile));
    return tile;
  },
});

/** Call it once the map shows the search, so that no tile of the whole world is asked for. */
export async function addBackground() {
  const background = await download("background");
  if (!background) return;
  const { min_zoom: least, max_zoom: most } = background;
  // Tile sets write their credit in HTML. Only its words are shown.
  const credit = background.attribution.replace(/<[^>]*>/g, "").replaceAll("&copy;", "©");
  const tiles = new Tiles({ pane: "background", minZoom: Math.max(least - 2, 0), minNativeZoom: least, maxNativeZoom: most });
  const showCredit = () => {
    const isBare = !tiles.isLoading() && !map.getPane("background").querySelector("[data-painted]");
    write(element("credit"), isBare ? "The background has nothing here at this zoom." : credit);
  };
  document.body.classList.add("has-background");
  tiles.on("load", () => setTimeout(showCredit)).addTo(map);
  map.on("moveend", showCredit);
  showCredit();
}
