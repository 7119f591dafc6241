// Shows the value under the pointer. Text only ever goes in through textContent.
(() => {
  "use strict";
  const tip = document.getElementById("tip");
  const grids = new WeakMap();

  function heatMapTip(map, event) {
    if (!grids.has(map)) {
      grids.set(map, [JSON.parse(map.dataset.sides), map.dataset.values.split(",")]);
    }
    const [sides, values] = grids.get(map);
    const point = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    const cell = [point.x, point.y].map((at, side) =>
      sides[side][2].findIndex((edge, i, edges) => (at - edge) * (at - edges[i + 1]) <= 0));
    if (cell.includes(-1)) return "";
    const value = values[cell[1] * (sides[0][2].length - 1) + cell[0]];
    const where = sides.map(([label, edges], side) => `${label}: ${edges[cell[side]]} to ${edges[cell[side] + 1]}`);
    return [`${map.dataset.label}: ${value}`, ...where].join("\n");
  }

  function show(event) {
    const source = event.target.closest("[data-tip], .heat");
    tip.textContent = source ? source.dataset.tip ?? heatMapTip(source, event) : "";
    tip.hidden = !tip.textContent;
    const beside = (at, size, room) => Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size);
    tip.style.left = `${beside(event.clientX, tip.offsetWidth, document.documentElement.clientWidth)}px`;
    tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
  }

  document.body.addEventListener("pointermove", show);
  document.body.addEventListener("pointerdown", show);
  addEventListener("scroll", () => { tip.hidden = true; });
})();
