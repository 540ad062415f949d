"use strict";
// The zones, routes, pads and drones, as Leaflet's layers.

function hatching() {
  const tile = Object.assign(document.createElement("canvas"), { width: 8, height: 8 }).getContext("2d");
  // Red hatching alone would vanish on the darkest cells.
  tile.fillStyle = "#f5dadab0";
  tile.fillRect(0, 0, 8, 8);
  tile.fillStyle = "#c6282899";
  for (let i = 0; i < 8; i++) tile.fillRect(i, 7 - i, 1, 1);
  return tile.createPattern(tile.canvas, "repeat");
}

function addZones() {
  const WORLD = [[-85, -360], [85, -360], [85, 360], [-85, 360]];
  const rings = (outlines) => outlines.map((xy) => pointsOf(xy));
  const closed = { color: "#c62828", weight: 1.5, fillColor: hatching(), fillOpacity: 1, interactive: false };
  const outside = { color: "#39424f", weight: 1.5, dashArray: "7 5", fillOpacity: 0.1, interactive: false };
  if (scene.keepIn.length) L.polygon([WORLD, ...rings(scene.keepIn)], outside).addTo(map);
  L.polygon(rings(scene.noFly), closed).addTo(map);
  L.polygon(rings(scene.flown?.closedLater ?? []), { ...closed, dashArray: "5 4" }).addTo(map);
}

/** Leaflet takes a string as HTML, so a user's text goes in as an element. */
const textElement = (textContent) => Object.assign(document.createElement("span"), { textContent });

/** The mark of a drone or its pad, with the drone's name above it. */
function droneMarker(name, className, sizePx, zIndexOffset = 0) {
  const html = document.createElement("div");
  html.style.color = colours.get(name);
  html.append(textElement(name));
  const icon = L.divIcon({ html, className: `mark ${className}`, iconSize: sizePx });
  return L.marker([0, 0], { icon, interactive: false, keyboard: false, zIndexOffset });
}

/** Trips in the air stand out from the others. At the end all are shown alike. */
function addPath(path, isOnlyPlanned) {
  const points = pointsOf(path.xy);
  const color = colours.get(path.drone);
  const whole = L.polyline(points, { color, interactive: false });
  const soFar = L.polyline([], { color, interactive: false });
  const drone = droneMarker(path.drone, isOnlyPlanned ? "ring" : "drone", 14, 1000);
  const isTrack = scene.flown && !isOnlyPlanned;
  follow(["timeS", "routes", "drone", "routePx"], () => {
    const { timeS, routePx } = state;
    const flying = isFlying(path, timeS);
    const shown = isShown(path.drone);
    const resting = (timeS >= endS ? 0.85 : 0.2) / (isOnlyPlanned ? 2 : 1);
    whole.setStyle({ weight: routePx, opacity: flying ? 0.9 : resting, dashArray: flying || isOnlyPlanned ? "3 4" : null });
    if (flying) {
      drone.setLatLng(onMap(...placeOn(path, timeS)));
      soFar.setLatLngs([...points.slice(0, countUntil(path.t, timeS)), drone.getLatLng()]);
      soFar.setStyle({ weight: routePx + 1 });
    }
    setShown(whole, shown && state.routes && (!isTrack || timeS >= path.t.at(-1)));
    setShown(soFar, shown && state.routes && flying && !isOnlyPlanned);
    setShown(drone, shown && flying);
  });
}

function followScale() {
  const { pixelsPerM } = currentView();
  element("map").classList.toggle("close", pixelsPerM > 1.5);
  update({ routePx: Math.max(0.7, Math.min(1.7, (scene.cells.sideM * pixelsPerM) / 9)) });
}

followScale();
map.on("zoomend resize", followScale);
follow(["timeS", "drone", "routePx"], () => {
  const flying = [...scene.trips, ...flights].filter((path) => isShown(path.drone) && isFlying(path, state.timeS));
  element("map").classList.toggle("crowded", flying.length * 50 >= map.getSize().x);
});
addZones();
for (const trip of scene.trips) addPath(trip, Boolean(scene.flown));
for (const flight of flights) addPath(flight, false);
for (const { name, xy } of scene.bases) L.tooltip(onMap(...xy), { content: textElement(name), permanent: true }).addTo(map);
for (const { name, pad } of scene.drones) {
  const marker = droneMarker(name, "pad", 10).setLatLng(onMap(...pad));
  follow(["drone"], () => setShown(marker, isShown(name)));
}
