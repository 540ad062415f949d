// Zones, tips, sightings, clearings, finds and wind: points come from a click, from Enter on the map, or from typed places.

import { request } from "./api.js";
import { element, write } from "./dom.js";
import { bringIntoView, map, placed } from "./map.js";
import { give, withdrawQuestion } from "./orders.js";

const TOOLS = {
  zone: { title: "No-fly zone.", points: "outline" },
  clear: { title: "Area cleared by a ground team.", points: "outline" },
  tip: { title: "Tip: people seen or heard.", points: "point", radius: "radius_m" },
  sighting: { title: "Sighting: somebody may be here.", points: "point", radius: "error_m" },
  find: { title: "Find.", points: "point" },
  wind: { title: "Wind.", points: null },
};
const form = element("tool");
const sketch = L.layerGroup().addTo(map);
let tool = null;
let points = [];
let wind = null;

export function showWind(state) {
  wind = state.wind;
}

function choose(name) {
  const opener = document.querySelector(`[data-tool="${tool}"]`);
  withdrawQuestion();
  [tool, points] = [name, []];
  document.body.classList.toggle("placing", Boolean(TOOLS[tool]?.points));
  for (const button of element("tools").children) button.setAttribute("aria-pressed", button.dataset.tool === tool);
  if (!tool && form.contains(document.activeElement)) opener?.focus();
  form.hidden = !tool;
  form.reset();
  for (const part of form.querySelectorAll("[data-for]")) {
    part.hidden = !part.dataset.for.split(" ").includes(tool);
    for (const input of part.querySelectorAll("input")) input.disabled = part.hidden;
  }
  if (tool === "wind") for (const key of ["speed_mps", "from_deg"]) form.elements[key].value = wind?.[key] ?? "";
  if (tool) (tool === "wind" ? form.elements.speed_mps : element("map")).focus();
  redraw();
}

function add(point) {
  if (!TOOLS[tool]?.points || !element("question").hidden) return;
  if (points.length && point.equals(points.at(-1))) return;
  points = TOOLS[tool].points === "outline" ? [...points, point] : [point];
  redraw();
}

function help() {
  if (TOOLS[tool].points === "outline") return `Click its corners in turn, or use the arrow keys and Enter. ${points.length} so far.`;
  if (!TOOLS[tool].points) return "Give the direction that it blows from: 0 is north, 90 east.";
  if (!points.length) return "Click the place, or use the arrow keys and Enter.";
  return `At ${points[0].lat.toFixed(5)}, ${points[0].wrap().lng.toFixed(5)}.`;
}

function redraw() {
  const style = { pane: "paths", className: "sketch", interactive: false };
  sketch.clearLayers();
  document.body.classList.toggle("sketched", points.length > 0);
  write(element("tool-fault"), "");
  if (!tool) return;
  write(element("tool-title"), TOOLS[tool].title);
  write(element("tool-help"), help());
  if (points.length > 1) L.polygon(points, style).addTo(sketch);
  const radius = form.elements[TOOLS[tool].radius]?.valueAsNumber;
  if (points.length && radius > 0) L.circle(points[0], { ...style, radius }).addTo(sketch);
  for (const point of points) L.circleMarker(point, { ...style, radius: 5 }).addTo(sketch);
}

/** Whether there is no typed place left over. */
async function addTypedPlace() {
  const text = element("place").value.trim();
  if (!text || element("place").disabled) return true;
  const { status, content } = await request(`place?text=${encodeURIComponent(text)}`).catch(() => ({}));
  if (status !== 200) {
    write(element("tool-fault"), content?.message ?? "The console did not answer.");
    return false;
  }
  const point = L.latLng(placed([content.lat, content.lon]));
  element("place").value = "";
  add(point);
  bringIntoView(point);
  return true;
}

form.onsubmit = async (event) => {
  event.preventDefault();
  if (!(await addTypedPlace()) || !tool) return;
  const [sent, kind] = [points, TOOLS[tool].points];
  const places = points.map((point) => ({ lat: point.lat, lon: point.wrap().lng }));
  if (kind === "outline" && places.length < 3) return write(element("tool-fault"), "Give at least 3 corners.");
  if (kind === "point" && !places.length) return write(element("tool-fault"), "Give the place first.");
  const numbers = Object.fromEntries([...new FormData(form)].map(([key, value]) => [key, value / (form.elements[key].dataset.per ?? 1)]));
  const isSent = await give(tool, { ...numbers, ...(kind === "outline" ? { outline: places } : places[0]) });
  // What was refused or called off stays drawn, to be mended.
  if (isSent && points === sent) choose(null);
};

element("tools").onclick = ({ target }) => target.dataset.tool && choose(target.dataset.tool === tool ? null : target.dataset.tool);
element("tool-cancel").onclick = () => choose(null);
element("add-place").onclick = addTypedPlace;
element("undo").onclick = () => {
  points = points.slice(0, -1);
  redraw();
};
form.elements.radius_m.oninput = form.elements.error_m.oninput = redraw;
element("place").onkeydown = (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  addTypedPlace();
};
map.on("click", ({ latlng }) => add(latlng));
element("map").addEventListener("keydown", ({ key }) => key === "Enter" && add(map.getCenter()));
addEventListener("keydown", ({ key }) => {
  if (key !== "Escape") return;
  if (element("question").hidden) choose(null);
  else withdrawQuestion();
}, { capture: true });
