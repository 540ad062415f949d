"use strict";
// Size, pan and zoom the map, and say what is under the pointer.

const mapView = {
  width: 1, height: 1, eastM: 0, northM: 0, pixelsPerM: 1,
  pixels(eastM, northM) {
    return [this.width / 2 + (eastM - this.eastM) * this.pixelsPerM, this.height / 2 - (northM - this.northM) * this.pixelsPerM];
  },
  metres(x, y) {
    return [this.eastM + (x - this.width / 2) / this.pixelsPerM, this.northM - (y - this.height / 2) / this.pixelsPerM];
  },
};

(() => {
  const [box, tip, view] = [element("map"), element("tip"), mapView];
  const canvas = box.querySelector("canvas");
  const pen = canvas.getContext("2d");
  const MARGIN_PX = 30;
  const CLOSEST_PIXELS_PER_M = 20;
  let waiting = false;
  let widestPixelsPerM = 0;

  function paint() {
    waiting = false;
    pen.setTransform(canvas.width / view.width, 0, 0, canvas.height / view.height, 0, 0);
    paintMap(pen, view, repaint);
  }

  function repaint() {
    if (!waiting) requestAnimationFrame(paint);
    waiting = true;
  }

  const [low, high] = [[Infinity, Infinity], [-Infinity, -Infinity]];
  for (const xy of [scene.cells.xy, ...scene.drones.map(({ pad }) => pad), ...[...scene.trips, ...flights].map((path) => path.xy)]) {
    xy.forEach((value, i) => {
      low[i % 2] = Math.min(low[i % 2], value - scene.cells.sideM / 2);
      high[i % 2] = Math.max(high[i % 2], value + scene.cells.sideM / 2);
    });
  }

  function showAll() {
    const scales = [view.width, view.height].map((size, axis) => Math.max(size - 2 * MARGIN_PX, 1) / (high[axis] - low[axis]));
    Object.assign(view, { eastM: (low[0] + high[0]) / 2, northM: (low[1] + high[1]) / 2, pixelsPerM: Math.min(...scales) });
    widestPixelsPerM = view.pixelsPerM / 16;
    box.classList.remove("zoomed");
    repaint();
  }

  function resize() {
    if (!box.clientWidth || (view.width === box.clientWidth && view.height === box.clientHeight)) return;
    Object.assign(view, { width: box.clientWidth, height: box.clientHeight });
    canvas.width = Math.round(view.width * devicePixelRatio);
    canvas.height = Math.round(view.height * devicePixelRatio);
    if (!box.classList.contains("zoomed")) showAll();
    paint();
  }

  function pan(rightPx, downPx) {
    view.eastM -= rightPx / view.pixelsPerM;
    view.northM += downPx / view.pixelsPerM;
    tip.hidden = true;
    repaint();
  }

  function zoom(factor, x = view.width / 2, y = view.height / 2) {
    const anchor = view.metres(x, y);
    view.pixelsPerM = Math.max(widestPixelsPerM, Math.min(CLOSEST_PIXELS_PER_M, view.pixelsPerM * factor));
    const [movedX, movedY] = view.pixels(...anchor);
    box.classList.add("zoomed");
    pan(x - movedX, y - movedY);
  }

  function cellText(cell) {
    const { xy, targets, reason } = scene.cells;
    const { t, cell: cells, scans } = shownProgress;
    const done = scans.subarray(0, countUntil(t, state.timeS)).reduce((sum, n, i) => sum + (cells[i] === cell ? n : 0), 0);
    const holder = locksAt(state.timeS).find((lock) => lock.cells.includes(cell));
    return [
      `Cell ${cell} at ${globe.positionText(xy[2 * cell], xy[2 * cell + 1])}`,
      `${scene.isChance ? "Chance" : "People"}: ${amountText(targets[cell], 3)}`,
      `Left unfound: ${amountText(unfoundAt(state.timeS)[cell], 3)}`,
      reason[cell] ? `Out of reach: ${scene.reasons[reason[cell]]}` : `${scene.looksWord} so far: ${Number(done.toFixed(1))}`,
      ...(holder ? [`Locked by ${holder.drone} until ${clockText(holder.untilS)}`] : []),
    ].join("\n");
  }

  function describe({ offsetX: x, offsetY: y }) {
    const [eastM, northM] = view.metres(x, y);
    const { xy, sideM, targets } = scene.cells;
    const cell = targets.findIndex((_, i) => Math.max(Math.abs(xy[2 * i] - eastM), Math.abs(xy[2 * i + 1] - northM)) <= sideM / 2);
    tip.hidden = cell < 0;
    if (cell < 0) return;
    tip.textContent = cellText(cell);
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(x + 14, view.width - tip.offsetWidth - 1))}px`;
    tip.style.top = `${y > view.height / 2 ? y - 14 - tip.offsetHeight : y + 18}px`;
  }

  const pointers = new Map();
  canvas.onpointerdown = (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    describe(event);
  };
  canvas.onpointermove = (event) => {
    if (!pointers.has(event.pointerId)) return describe(event);
    const [before, now] = [pointers.get(event.pointerId), [event.offsetX, event.offsetY]];
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const spread = ([x, y]) => Math.hypot(x - other[0], y - other[1]) + 1;
    pointers.set(event.pointerId, now);
    if (other) zoom(spread(now) / spread(before), ...other);
    else pan(now[0] - before[0], now[1] - before[1]);
  };
  canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
  canvas.onmouseleave = () => { tip.hidden = true; };
  canvas.ondblclick = (event) => zoom(2, event.offsetX, event.offsetY);
  // The plain wheel is left to scroll the page.
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    zoom(2 ** (-Math.max(-50, Math.min(50, event.deltaY)) / 100), event.offsetX, event.offsetY);
  }, { passive: false });
  element("zoom-in").onclick = () => zoom(2);
  element("zoom-out").onclick = () => zoom(0.5);
  element("zoom-all").onclick = showAll;

  resize();
  new ResizeObserver(resize).observe(box);
  follow(["timeS", "shade", "routes", "tiles", "drone"], repaint);
})();
