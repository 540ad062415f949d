"use strict";
// The slider, the switches and the pilots' sheets.

(() => {
  const PLAY_S = 40;
  const [slider, play] = [element("slider"), element("play")];
  const all = (selector) => [...document.querySelectorAll(selector)];
  let frame = null;

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    play.textContent = "Play";
  }

  function start() {
    const firstS = state.timeS < endS ? state.timeS : fromS;
    let firstMs;
    const step = (nowMs) => {
      firstMs ??= nowMs;
      update({ timeS: Math.min(endS, firstS + ((nowMs - firstMs) / 1000 / PLAY_S) * (endS - fromS)) });
      if (state.timeS < endS) frame = requestAnimationFrame(step);
      else pause();
    };
    play.textContent = "Pause";
    frame = requestAnimationFrame(step);
  }

  Object.assign(slider, { min: fromS, max: endS });
  play.onclick = () => (frame === null ? start() : pause());
  slider.oninput = () => {
    pause();
    update({ timeS: Number(slider.value) });
  };
  follow(["timeS", "localTime"], () => {
    const { timeS } = state;
    const flying = (scene.flown ? flights : scene.trips).filter((path) => isFlying(path, timeS)).length;
    const locked = locksAt(timeS).reduce((sum, lock) => sum + lock.cells.length, 0);
    slider.value = timeS;
    element("now").textContent = [
      `${clockText(timeS)} ${zoneText()}`,
      `${amountText(foundAt(shownProgress, timeS))} found`,
      ...(timeS < endS ? [`${flying} flying`, `${locked.toLocaleString("en")} locked`] : ["end of the search"]),
    ].join(" · ");
  });

  for (const input of all("[name=shade]")) input.onchange = () => update({ shade: input.value });
  element("show-routes").onchange = ({ target }) => update({ routes: target.checked });
  if (scene.tiles) element("show-tiles").onchange = ({ target }) => update({ tiles: target.checked });
  element("closed-later").hidden = !scene.flown?.closedLater.length;
  element("ramp-low").textContent = "0";
  follow(["shade"], () => {
    const isPod = state.shade === "pod";
    element("ramp").style.background = `linear-gradient(to right, ${(isPod ? POD_RAMP : RAMP).join()})`;
    element("ramp-high").textContent = isPod ? "100 %" : `${amountText(rampTop, 2)} or more`;
    element("ramp-key").hidden = state.shade === "searched" || Boolean(scene.cloud);
    element("searched-key").hidden = state.shade !== "searched";
    element("ramp-title").textContent = isPod
      ? "Chance of detection, once the plan is flown:"
      : `${state.shade === "unfound" ? "Unfound" : scene.isChance ? "Chance" : "People"} a cell:`;
  });

  const chips = all("#drones button");
  for (const chip of chips) chip.onclick = () => update({ drone: state.drone === chip.dataset.drone ? null : chip.dataset.drone });
  follow(["drone"], () => chips.forEach((chip) => chip.setAttribute("aria-pressed", chip.dataset.drone === state.drone)));

  const localTime = element("local-time");
  localTime.hidden = !new Date(scene.startMs).getTimezoneOffset();
  localTime.onchange = ({ target }) => update({ localTime: target.checked });
  follow(["localTime"], () => {
    for (const zone of all(".zone")) zone.textContent = zoneText();
    for (const time of all("time")) {
      const [day, clock] = isoText(Date.parse(time.dateTime)).split("T");
      time.textContent = time.classList.contains("day") ? day : clock;
    }
  });

  const [tabs, sheets] = [all("#sheet-tabs button"), all(".sheet")];
  function showSheet(chosen) {
    tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === chosen));
    sheets.forEach((sheet, index) => sheet.classList.toggle("other", index !== chosen));
  }
  tabs.forEach((tab, index) => { tab.onclick = () => showSheet(index); });
  showSheet(0);
  element("print").onclick = () => {
    document.body.classList.add("sheets-only");
    print();
  };
  addEventListener("afterprint", () => document.body.classList.remove("sheets-only"));
})();
