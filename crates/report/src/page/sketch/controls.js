// Fits each plan to its place on the page, and lets the reader zoom and pan it.

// In pixels to the metre.
const CLOSEST = 6;
// A close view shows at least this much ground, in m: enough for a cloverleaf.
const SURROUNDINGS = 620;
// The width of a sheet's text, in pixels.
const PRINTED = 900;

class Viewer {
  constructor(root, plan, sketch) {
    Object.assign(this, { root, plan, sketch });
    this.marks = root.dataset.marks && JSON.parse(root.dataset.marks).map((index) => plan.marks[index]);
    this.svg = add(root, "svg", { role: "img", "aria-label": root.getAttribute("aria-label") });
    // Where the reader has moved to, if anywhere: a centre and a scale.
    this.moved = null;
    this.fingers = new Map();
    root.setAttribute("role", "group");
    root.tabIndex = 0;
    this.addButtons();
    this.listen();
  }

  // The view of a width that holds `points`, and as high as they need within `heights`.
  fitted(points, width, angle, heights, margin) {
    const flat = new View({ width: 0, height: 0, angle });
    const [left, top, right, bottom] = boundsOf(points.map((point) => flat.pixel(point)));
    const [across, down] = [right - left || 1, bottom - top || 1];
    const height = Math.round(clamp(down * (width - 2 * margin) / across + 3.6 * margin, ...heights));
    const scale = Math.min(CLOSEST, (width - 2 * margin) / across, (height - 2.8 * margin) / down);
    // A little above the middle, clear of the scale bar.
    const centre = flat.metres([(left + right) / 2, (top + bottom) / 2 + 8 / scale]);
    return { width, height, angle, centre, scale, laneStep: this.sketch.laneStep };
  }

  layOut(width) {
    if (!width || width === this.home?.width) return;
    const points = this.plan.roads.flatMap((road) => road?.points ?? []);
    const tallest = this.root.classList.contains("minor") ? 385 : 600;
    this.whole = this.home = this.fitted(points, width, this.sketch.angle, [170, tallest], width < 500 ? 20 : 34);
    this.bounds = boundsOf(points);
    if (width < 500 && this.sketch.hasNorth) {
      // A long road is larger upright on a phone. It turns the way that keeps north nearer the top.
      const angle = this.sketch.angle + (this.sketch.angle > 0 ? -1 : 1) * Math.PI / 2;
      const upright = this.fitted(points, width, angle, [170, 520], 20);
      if (this.home.height < 250 && upright.scale > this.home.scale) this.whole = this.home = upright;
    }
    if (this.marks) {
      const flat = new View({ width: 0, height: 0, angle: 0 });
      const marked = this.marks.flatMap(({ road, from, to }) => flat.line(this.plan.roads[road], from, to, 0));
      const close = this.fitted(marked.map((point) => flat.metres(point)), width, this.whole.angle, [330, 330], 30);
      this.home = { ...close, scale: Math.min(close.scale, close.height / SURROUNDINGS) };
    }
    this.draw();
  }

  get view() {
    return new View({ ...this.home, ...this.moved });
  }

  draw() {
    this.root.classList.toggle("moved", this.moved !== null);
    draw(this.svg, this.view, this.plan, this.sketch);
  }

  moveTo(moved) {
    this.moved = moved;
    // Events can come faster than a large plan is drawn.
    this.waiting ??= setTimeout(() => {
      this.waiting = null;
      this.draw();
    });
  }

  // Zooms by `factor`, and brings what lay at the pixel `from` to the pixel `to`.
  move(factor, from = [this.home.width / 2, this.home.height / 2], to = from) {
    const before = this.view;
    const least = Math.min(this.whole.scale, this.home.scale);
    const scale = clamp(before.scale * factor, least, CLOSEST);
    if (scale === least && factor < 1 && !this.marks) return this.moveTo(null);
    const [held, under] = [before.metres(from), new View({ ...before, scale }).metres(to)];
    const centre = [0, 1].map((axis) =>
      clamp(before.centre[axis] + held[axis] - under[axis], this.bounds[axis] - 100, this.bounds[axis + 2] + 100));
    this.moveTo({ centre, scale });
  }

  pixelOf({ clientX, clientY }) {
    const { left, top, width } = this.svg.getBoundingClientRect();
    return [clientX - left, clientY - top].map((length) => length * this.home.width / width);
  }

  addButtons() {
    const row = this.root.appendChild(Object.assign(document.createElement("div"), { className: "buttons screen-only" }));
    const actions = [["+", "Zoom in", () => this.move(2)], ["−", "Zoom out", () => this.move(0.5)], ["↺", "Reset the view", () => this.moveTo(null)]];
    for (const [textContent, title, onclick] of actions) {
      row.append(Object.assign(document.createElement("button"), { type: "button", textContent, title, ariaLabel: title, onclick }));
    }
  }

  listen() {
    const { root, svg, fingers } = this;
    svg.addEventListener("wheel", (event) => {
      // A page that is being scrolled goes on scrolling, and so does one whose plan is not zoomed in.
      const isScrolling = performance.now() - lastScroll < 350 || (event.deltaY > 0 && this.view.scale <= this.home.scale);
      if (!event.deltaY || (isScrolling && !event.ctrlKey)) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 4 : 1);
      this.move(2 ** clamp(-pixels / 240, -1, 1), this.pixelOf(event));
    }, { passive: false });
    svg.addEventListener("dblclick", (event) => this.move(2, this.pixelOf(event)));
    svg.addEventListener("pointerdown", (event) => {
      if (event.button !== 0) return;
      fingers.set(event.pointerId, this.pixelOf(event));
      // What was touched is soon drawn afresh, so the drawing itself must hold the pointer.
      if (event.isTrusted) svg.setPointerCapture(event.pointerId);
    });
    svg.addEventListener("pointermove", (event) => {
      if (!fingers.has(event.pointerId)) return;
      const grip = () => {
        const [a, b = a] = fingers.values();
        return [[(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], Math.hypot(a[0] - b[0], a[1] - b[1]) || 1];
      };
      const [from, apart] = grip();
      fingers.set(event.pointerId, this.pixelOf(event));
      const [to, nowApart] = grip();
      // One finger scrolls the page, until the plan has been zoomed.
      if (event.pointerType !== "touch" || fingers.size > 1 || this.moved) this.move(nowApart / apart, from, to);
    });
    for (const name of ["pointerup", "pointercancel"]) svg.addEventListener(name, (event) => fingers.delete(event.pointerId));
    root.addEventListener("keydown", (event) => {
      const pan = (x, y) => () => this.move(1, [x, y], [0, 0]);
      const action = {
        "+": () => this.move(2), "=": () => this.move(2), "-": () => this.move(0.5), 0: () => this.moveTo(null),
        ArrowLeft: pan(-80, 0), ArrowRight: pan(80, 0), ArrowUp: pan(0, -80), ArrowDown: pan(0, 80),
      }[event.key];
      if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
      event.preventDefault();
      action();
    });
  }
}

let lastScroll = -Infinity;
addEventListener("scroll", () => { lastScroll = performance.now(); });

addEventListener("DOMContentLoaded", () => {
  const sketch = JSON.parse(document.getElementById("sketch").dataset.sketch);
  const known = sketch.roads.map(unpack);
  const plans = new Map([...document.querySelectorAll("[data-plan]")].map(({ dataset }) => {
    const plan = JSON.parse(dataset.plan);
    const roads = plan.roads?.map((road) => (typeof road === "number" ? known[road] : unpack(road))) ?? known;
    const runsByRoad = [];
    plan.runs.forEach((run) => (runsByRoad[run[0]] ??= []).push(run));
    return [dataset.number, { ...plan, roads, runsByRoad }];
  }));
  if (!known.some(Boolean)) return;
  const viewers = [...document.querySelectorAll(".plan")].map((root) => new Viewer(root, plans.get(root.dataset.number), sketch));
  let isPrinting = false;
  const layOut = () => {
    // All are measured before any is drawn, so that the browser lays the page out once.
    const widths = viewers.map(({ root }) => (isPrinting ? PRINTED / (root.closest(".grid")?.style.getPropertyValue("--columns") ?? 1) : root.clientWidth));
    viewers.forEach((viewer, i) => viewer.layOut(widths[i]));
  };
  addEventListener("resize", layOut);
  addEventListener("beforeprint", () => { isPrinting = true; layOut(); });
  addEventListener("afterprint", () => { isPrinting = false; layOut(); });
  layOut();
});
