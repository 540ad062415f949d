"use strict";
// For one missing person: the paths, water and woods, the distance rings, the clues, and what ground teams have searched.
// For any search: the tips and sightings.

(() => {
  const STYLES = {
    woods: { stroke: false, fillColor: "#3c8c50", fillOpacity: 0.25 },
    water: { stroke: false, fillColor: "#6fb0e0", fillOpacity: 0.85 },
    streams: { color: "#3b82c4", weight: 1 },
    roads: { color: "#6b7280", weight: 1 },
    paths: { color: "#7a4a1e", weight: 1, dashArray: "3 2" },
  };
  const label = (xy, text, className) => {
    const icon = L.divIcon({ html: Object.assign(document.createElement("span"), { textContent: text }), className, iconSize: null });
    L.marker(onMap(...xy), { icon, interactive: false, keyboard: false }).addTo(map);
  };
  const add = (kind, lines, style) => L[kind](lines.map((xy) => pointsOf(xy)), { ...style, interactive: false }).addTo(map);

  for (const [kind, lines] of Object.entries(scene.missing?.landmarks ?? {})) {
    add(STYLES[kind].fillColor ? "polygon" : "polyline", lines, STYLES[kind]);
  }
  for (const rings of scene.teams) add("polygon", rings, { color: "#5346d6", weight: 1, fillOpacity: 0.2 });
  for (const [share, radiusM] of scene.missing?.rings ?? []) {
    const [east, north] = scene.missing.xy;
    const angles = Array.from({ length: 121 }, (_, k) => (k * Math.PI) / 60);
    add("polyline", [angles.flatMap((a) => [east + radiusM * Math.sin(a), north + radiusM * Math.cos(a)])], { color: "#1c2330", weight: 1, dashArray: "2 5" });
    label([east, north + radiusM], `${100 * share} %`, "ring-label");
  }
  for (const { number, xy } of scene.clues) label(xy, `Clue ${number}`, "ring-label clue");
  const MOST_TITLES = 12;
  for (const { number, title, status, radiusM, xy } of scene.marks) {
    L.circle(onMap(...xy), { radius: radiusM, color: "#5b21b6", weight: 1.5, fillOpacity: 0.08, interactive: false }).addTo(map);
    label(xy, scene.marks.length > MOST_TITLES && status !== "confirmed" ? String(number) : title, `ring-label sighting ${status}`);
  }
})();
