// Plays the frames that replay.rs wrote, moving vehicles smoothly between whole seconds.
(() => {
  "use strict";
  const SPEED_UP = 3;
  const root = document.getElementById("replay");
  const { width, row, lane, colours, strips, frames } = JSON.parse(root.dataset.replay);
  const [button, slider, clock, layer] =
    ["button", "input", "output", ".vehicles"].map((selector) => root.querySelector(selector));
  const byNumber = frames.map(([, vehicles]) => new Map(vehicles.map((vehicle) => [vehicle[0], vehicle])));
  const pixels = (decimetres) => decimetres / 10 * width / row;

  function place(rect, now, next, part) {
    const [, strip, rank, along, length, speed, rarity, step] = now;
    const [, , nextRank, nextAlong] = next?.[1] === strip ? next : now;
    const front = pixels(along + (nextAlong - along) * part);
    const [top, rowHeight] = strips[strip];
    const size = Math.max(3, pixels(length));
    rect.setAttribute("x", front % width - size);
    rect.setAttribute("y", top + Math.floor(front / width) * rowHeight + (rank + (nextRank - rank) * part) * lane + 1.5);
    rect.setAttribute("width", size);
    rect.setAttribute("height", lane - 3);
    rect.setAttribute("fill", colours[step]);
    const chance = rarity < 9900 ? (10 ** (-rarity / 100)).toExponential(1) : "0";
    rect.dataset.tip = `${speed} km/h\nCrash probability: ${chance}`;
  }

  function draw(position) {
    const index = Math.floor(position);
    const [time, vehicles] = frames[index];
    while (layer.children.length > vehicles.length) layer.lastChild.remove();
    while (layer.children.length < vehicles.length) layer.append(document.createElementNS(layer.namespaceURI, "rect"));
    vehicles.forEach((vehicle, i) =>
      place(layer.children[i], vehicle, byNumber[index + 1]?.get(vehicle[0]), position - index));
    clock.textContent = `Time: ${time} s`;
  }

  let request = null;
  function pause() {
    cancelAnimationFrame(request);
    request = null;
    button.textContent = "Play";
  }

  function play() {
    const last = frames.length - 1;
    const from = slider.valueAsNumber < last ? slider.valueAsNumber : 0;
    const started = performance.now();
    const tick = () => {
      const position = Math.min(last, from + (performance.now() - started) / 1000 * SPEED_UP);
      slider.value = position;
      draw(position);
      if (position < last) request = requestAnimationFrame(tick);
      else pause();
    };
    button.textContent = "Pause";
    tick();
  }

  button.addEventListener("click", () => (request === null ? play() : pause()));
  slider.addEventListener("input", () => {
    pause();
    draw(slider.valueAsNumber);
  });
  draw(slider.valueAsNumber);
})();
