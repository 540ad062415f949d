"use strict";
// The Leaflet map: where the plan lies on it, how the reader moves it, and what is under the pointer.

/**
 * Degrees from metres in the plan's frame. An azimuthal equidistant projection of a sphere, stretched to the two
 * curvatures of WGS 84 at the origin, is within a metre of the plan's own for some 20 km.
 * Longitudes go on counting across the 180th meridian.
 */
function latLngOf(eastM, northM, origin) {
  const { sin, cos, asin, atan2, hypot, PI } = Math;
  const lat0 = (origin[0] * PI) / 180;
  const eccentricity2 = 0.00669438;
  const flattening = 1 - eccentricity2 * sin(lat0) ** 2;
  const eastRadiusM = 6378137 / Math.sqrt(flattening);
  const northRadiusM = (eastRadiusM * (1 - eccentricity2)) / flattening;
  const [x, y] = [eastM / eastRadiusM, northM / northRadiusM];
  const [arc, bearing] = [hypot(x, y), atan2(x, y)];
  const lat = asin(sin(lat0) * cos(arc) + cos(lat0) * sin(arc) * cos(bearing));
  const lon = atan2(sin(bearing) * sin(arc), cos(lat0) * cos(arc) - sin(lat0) * sin(arc) * cos(bearing));
  return L.latLng((lat * 180) / PI, origin[1] + (lon * 180) / PI);
}

/** Web Mercator cannot show the poles. So a plan with no tiles to match is drawn on the equator. */
const onMap = (eastM, northM) => latLngOf(eastM, northM, scene.tiles ? scene.origin : [0, 0]);
const pointsOf = (xy, point = onMap) => Array.from({ length: xy.length / 2 }, (_, i) => point(xy[2 * i], xy[2 * i + 1]));
const setShown = (layer, shown) => (shown ? layer.addTo(map) : layer.remove());

const map = L.map("map", {
  renderer: L.canvas({ padding: 0.25 }),
  attributionControl: false,
  zoomControl: false,
  trackResize: false,
  zoomAnimation: false,
  zoomSnap: 0,
  minZoom: 3,
  maxZoom: 21,
});

/** Turns the plan's metres into the map's pixels and back, by the scale at the middle of the map. */
function currentView() {
  const { x: width, y: height } = map.getSize();
  const pixelOf = (eastM, northM) => map.project(onMap(eastM, northM)).subtract(map.getPixelBounds().min);
  function viewAround(east0M, north0M) {
    const anchor = pixelOf(east0M, north0M);
    const pixelsPerM = anchor.distanceTo(pixelOf(east0M + 1, north0M + 1)) / Math.SQRT2;
    const pixels = (eastM, northM) => [anchor.x + (eastM - east0M) * pixelsPerM, anchor.y - (northM - north0M) * pixelsPerM];
    const metres = (x, y) => [east0M + (x - anchor.x) / pixelsPerM, north0M - (y - anchor.y) / pixelsPerM];
    return { width, height, pixelsPerM, pixels, metres };
  }
  return viewAround(...viewAround(0, 0).metres(width / 2, height / 2));
}

(() => {
  const [box, tip] = [element("map"), element("tip")];
  const places = [scene.cells.xy, ...scene.drones.map(({ pad }) => pad), ...[...scene.trips, ...flights, ...scene.marks].map(({ xy }) => xy)];
  const { min, max } = L.bounds(places.flatMap((xy) => pointsOf(xy, L.point)));
  const half = scene.cells.sideM / 2;
  const everything = [onMap(min.x - half, min.y - half), onMap(max.x + half, max.y + half)];
  const isZoomed = () => box.classList.contains("zoomed");

  function showAll() {
    map.fitBounds(everything, { padding: [30, 30], animate: false });
    box.classList.remove("zoomed");
  }

  function resize() {
    if (!box.clientWidth) return;
    map.invalidateSize();
    if (!isZoomed()) showAll();
    box.style.setProperty("--width", `${box.offsetWidth}px`);
    box.style.setProperty("--height", `${box.offsetHeight}px`);
  }

  function cellText(cell) {
    const { xy, targets, reason } = scene.cells;
    const { t, cell: cells, scans } = shownProgress;
    const done = scans.subarray(0, countUntil(t, state.timeS)).reduce((sum, n, i) => sum + (cells[i] === cell ? n : 0), 0);
    const holder = locksAt(state.timeS).find((lock) => lock.cells.includes(cell));
    const { lat, lng } = latLngOf(xy[2 * cell], xy[2 * cell + 1], scene.origin).wrap();
    return [
      `Cell ${cell} at ${lat.toFixed(5)}, ${lng.toFixed(5)}`,
      `${scene.isChance ? "Chance" : "People"}: ${amountText(targets[cell], 3)}`,
      `Left unfound: ${amountText(unfoundAt(state.timeS)[cell], 3)}`,
      ...(state.shade === "pod" ? [`Chance of detection: ${Math.round(100 * scene.cells.pod[cell])} %`] : []),
      reason[cell] ? `Out of reach: ${scene.reasons[reason[cell]]}` : `${scene.looksWord} so far: ${Number(done.toFixed(1))}`,
      ...(holder ? [`Locked by ${holder.drone} until ${clockText(holder.untilS)}`] : []),
    ].join("\n");
  }

  function describe({ containerPoint: { x, y } }) {
    const view = currentView();
    const [eastM, northM] = view.metres(x, y);
    const { xy, sideM, targets } = scene.cells;
    const cell = targets.findIndex((_, i) => Math.max(Math.abs(xy[2 * i] - eastM), Math.abs(xy[2 * i + 1] - northM)) <= sideM / 2);
    tip.hidden = cell < 0 || Boolean(scene.cloud); // A cell's figures hold only for people who stand still.
    if (tip.hidden) return;
    tip.textContent = cellText(cell);
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(x + 14, view.width - tip.offsetWidth - 1))}px`;
    tip.style.top = `${y > view.height / 2 ? y - 14 - tip.offsetHeight : y + 18}px`;
  }

  map.on("mousemove click", describe);
  map.on("mouseout move", () => { tip.hidden = true; });
  map.on("zoom", () => box.classList.add("zoomed"));
  // Leaflet must not see what scrolls the page: the plain wheel, and one finger until the reader has zoomed.
  const withhold = (type, scrolls) => box.addEventListener(type, (event) => scrolls(event) && event.stopPropagation(), true);
  withhold("wheel", ({ ctrlKey, metaKey }) => !ctrlKey && !metaKey);
  withhold("touchstart", ({ touches }) => touches.length === 1 && !isZoomed());
  element("zoom-all").onclick = showAll;

  resize();
  new ResizeObserver(resize).observe(box);
  L.control.zoom({ position: "topright", zoomInTitle: "Zoom in (or Ctrl and the wheel)" }).addTo(map);
  L.control.scale({ imperial: false }).addTo(map);
  const background = L.tileLayer(scene.tiles, { maxNativeZoom: 19, maxZoom: map.getMaxZoom() });
  follow(["tiles"], () => setShown(background, state.tiles));
})();
