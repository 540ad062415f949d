"use strict";
// Paint the cells and the ground seen on one canvas, which stays smooth with 100,000 cells. `view` turns metres into pixels.

const RAMP = ["#fdf6dc", "#fdeab0", "#fcd983", "#fbc35c", "#f7a540", "#ef8531", "#de6424", "#bd4a17"];
const POD_RAMP = ["#5b2a86", "#7d54a3", "#a181bf", "#c6b0d9", "#cfe6d8", "#a3d1b6", "#74ba93", "#43a06f"];
const INK = "#1c2330";
const SEARCHED = "#17795a";
const SHADE_A_LOOK = 0.07;

/** The darkest shade starts short of the fullest cell, so that a few crowded cells do not bleach the rest. */
const rampTop = (() => {
  const sorted = scene.cells.targets.filter((targets) => targets > 0).sort();
  return sorted[Math.floor(0.99 * sorted.length)] ?? 1;
})();

const isShown = (drone) => state.drone === null || state.drone === drone;

function paintGround(canvas) {
  const view = currentView();
  const pen = canvas.getContext("2d");
  L.DomUtil.setPosition(canvas, map.containerPointToLayerPoint([0, 0]));
  Object.assign(canvas, { width: view.width * devicePixelRatio, height: view.height * devicePixelRatio });
  canvas.style.width = `${view.width}px`;
  pen.scale(devicePixelRatio, devicePixelRatio);
  for (const layer of scene.cloud ? [paintSearched, paintLocks, paintCloud] : [paintCells, paintSearched, paintLocks, paintUnreachable]) {
    pen.save();
    layer(pen, view);
    pen.restore();
  }
}

/** Call `paint` with the box of each of these cells that is in view. Whole pixels leave no seams. */
function eachBox(view, cells, paint) {
  const { xy, sideM } = scene.cells;
  const side = sideM * view.pixelsPerM;
  const [originX, originY] = view.pixels(-sideM / 2, sideM / 2);
  for (const cell of cells) {
    const x = originX + xy[2 * cell] * view.pixelsPerM;
    const y = originY - xy[2 * cell + 1] * view.pixelsPerM;
    if (x + side < 0 || y + side < 0 || x > view.width || y > view.height) continue;
    const [left, top] = [Math.round(x), Math.round(y)];
    paint(left, top, Math.max(1, Math.round(x + side) - left), Math.max(1, Math.round(y + side) - top));
  }
}

function paintCells(pen, view) {
  const isPod = state.shade === "pod";
  const values = isPod ? scene.cells.pod : state.shade === "unfound" ? unfoundAt(state.timeS) : scene.cells.targets;
  const shades = RAMP.map(() => []);
  values.forEach((value, cell) => {
    shades[Math.min(RAMP.length - 1, Math.floor(RAMP.length * (isPod ? value : Math.sqrt(value / rampTop))))].push(cell);
  });
  pen.globalAlpha = state.shade === "searched" ? 0.45 : state.tiles ? 0.6 : 1;
  shades.forEach((cells, shade) => {
    pen.fillStyle = (isPod ? POD_RAMP : RAMP)[shade];
    eachBox(view, cells, (...box) => pen.fillRect(...box));
  });
}

/** Faint discs or rectangles of the camera's view along each strip, so that ground with more looks is darker. */
function paintSearched(pen, view) {
  if (state.shade !== "searched") return;
  const { strips, stripT } = shownProgress;
  pen.fillStyle = SEARCHED;
  for (const rows of [scene.stripsDone, strips.subarray(0, 8 * countUntil(stripT, state.timeS))]) {
    for (let i = 0; i < rows.length; i += 8) {
      const [[x0, y0], [x1, y1]] = [view.pixels(rows[i], rows[i + 1]), view.pixels(rows[i + 2], rows[i + 3])];
      const [width, length] = [rows[i + 5] * view.pixelsPerM, (rows[i + 6] || 2 * scene.viewM) * view.pixelsPerM];
      const flown = Math.hypot(x1 - x0, y1 - y0);
      const heading = flown ? Math.atan2(x1 - x0, y0 - y1) : (rows[i + 7] * Math.PI) / 180;
      const count = Math.ceil(flown / Math.max(length / 8, 4)) || 1;
      pen.globalAlpha = 1 - Math.exp((-SHADE_A_LOOK * rows[i + 4]) / count);
      for (let k = 0.5; k < count; k++) {
        pen.save();
        pen.translate(x0 + (k / count) * (x1 - x0), y0 + (k / count) * (y1 - y0));
        pen.rotate(heading);
        pen.beginPath();
        if (width) pen.rect(-width / 2, -length / 2, width, length);
        else pen.arc(0, 0, length / 2, 0, 2 * Math.PI);
        pen.fill();
        pen.restore();
      }
    }
  }
}

function paintUnreachable(pen, view) {
  const beyond = [...scene.cells.targets.keys()].filter((cell) => scene.cells.reason[cell]);
  Object.assign(pen, { strokeStyle: "#4b5563", fillStyle: "#4b556366", lineWidth: 1 });
  eachBox(view, beyond, (left, top, width, height) => {
    if (width < 7) return pen.fillRect(left, top, width, height);
    const [x, y, arm] = [left + width / 2, top + height / 2, Math.min(width / 4, 6)];
    pen.beginPath();
    for (const slope of [1, -1]) {
      pen.moveTo(x - arm, y - slope * arm);
      pen.lineTo(x + arm, y + slope * arm);
    }
    pen.stroke();
  });
}

function paintLocks(pen, view) {
  if (state.shade === "searched" || state.shade === "pod") return;
  for (const lock of locksAt(state.timeS).filter(({ drone }) => isShown(drone))) {
    const colour = colours.get(lock.drone) ?? INK;
    pen.fillStyle = `${colour}44`;
    pen.strokeStyle = `${colour}88`;
    eachBox(view, lock.cells, (left, top, width, height) => {
      pen.fillRect(left, top, width, height);
      if (width > 7) pen.strokeRect(left + 0.5, top + 0.5, width - 1, height - 1);
    });
  }
}

(() => {
  const canvas = L.DomUtil.create("canvas", "", map.createPane("ground"));
  let frame;
  function repaint() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(() => paintGround(canvas));
  }
  map.on("move", repaint);
  follow(["timeS", "shade", "tiles", "drone"], repaint);
})();
