// Where things fall in one drawing of a plan. Metres run east and north, and pixels right and down.

// A road of sketch/mod.rs, with its points, their chainages and its bounds.
function unpack(road) {
  if (!road) return null;
  const points = [];
  const lengths = [];
  for (let i = 0, x = 0, y = 0; i < road.steps.length; i += 2) {
    const [east, north] = [road.steps[i] / 10, road.steps[i + 1] / 10];
    points.push([x += east, y += north]);
    lengths.push(i ? lengths.at(-1) + Math.hypot(east, north) : 0);
  }
  const [first, last] = road.ends;
  const chainages = lengths.map((length) => first + (last - first) * length / (lengths.at(-1) || 1));
  return { ...road, points, chainages };
}

// The left, top, right and bottom of some points.
function boundsOf(points) {
  return points.reduce(([a, b, c, d], [x, y]) => [Math.min(a, x), Math.min(b, y), Math.max(c, x), Math.max(d, y)],
    [Infinity, Infinity, -Infinity, -Infinity]);
}

// The last index whose value is at most `at`, but never the last of all.
function segmentAt(values, at) {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] <= at) low = middle;
    else high = middle;
  }
  return low;
}

const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const tenth = (value) => Math.round(value * 10) / 10;
const outline = (points) => points.map(([x, y], i) => `${i ? "L" : "M"}${tenth(x)} ${tenth(y)}`).join("");

// The least of 1, 2 and 5 times a power of ten that reaches `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((times) => times * power).find((step) => step >= least);
}

// Text only ever goes in through textContent.
function add(parent, name, attributes = {}, text = "") {
  const element = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", name));
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  if (text) element.textContent = text;
  return element;
}

class View {
  // `centre` is in metres, and `scale` in pixels to the metre.
  constructor({ width, height, angle, centre = [0, 0], scale = 1, laneStep = 3.5 }) {
    Object.assign(this, { width, height, angle, centre, scale, laneStep });
    [this.sin, this.cos] = [Math.sin(angle), Math.cos(angle)];
    this.isRegion = scale < 0.015;
    this.showsLanes = scale >= 0.3;
    this.laneWidth = Math.max(3.2, Math.abs(laneStep) * scale);
  }

  pixel([east, north]) {
    const [x, y] = [(east - this.centre[0]) * this.scale, (north - this.centre[1]) * this.scale];
    return [this.width / 2 + x * this.cos - y * this.sin, this.height / 2 - x * this.sin - y * this.cos];
  }

  metres([right, down]) {
    const [x, y] = [(right - this.width / 2) / this.scale, (this.height / 2 - down) / this.scale];
    return [this.centre[0] + x * this.cos + y * this.sin, this.centre[1] - x * this.sin + y * this.cos];
  }

  holds([x, y], margin = 0) {
    return x >= margin && y >= margin && x <= this.width - margin && y <= this.height - margin;
  }

  // Roads are drawn wider than they are, so each moves towards its verge to clear the other carriageway.
  // This is how far the middle of a lane then lies outwards of lane 1's true line, in pixels.
  laneOffset(lane) {
    if (!this.showsLanes) return Math.max(0, 3 - 8 * this.scale);
    return 2 * (this.laneWidth - Math.abs(this.laneStep) * this.scale) + (1 - lane) * this.laneWidth;
  }

  roadWidth(road) {
    if (this.showsLanes) return this.laneWidth;
    return road.ramp ? clamp(30 * this.scale, 1.5, 3) : clamp(100 * this.scale, 4, 5.5);
  }

  // The offset of a road's outer edge along a stretch.
  verge(road, from, to = from) {
    const lanes = road.lanes.filter((span) => span[1] <= to && from <= span[2]).map((span) => span[0]);
    return this.laneOffset(Math.min(1, ...lanes)) + this.roadWidth(road) / 2 + 1;
  }

  onLine({ points, chainages }, at) {
    const i = segmentAt(chainages, at);
    const part = (at - chainages[i]) / (chainages[i + 1] - chainages[i] || 1);
    return this.pixel([0, 1].map((axis) => points[i][axis] + part * (points[i + 1][axis] - points[i][axis])));
  }

  // A road's direction on the screen, smoothed over a few pixels so that offset lines have no gaps.
  heading(road, at) {
    const reach = Math.max(4, 3 / this.scale);
    const [before, after] = [this.onLine(road, at - reach), this.onLine(road, at + reach)];
    return Math.atan2(after[1] - before[1], after[0] - before[0]);
  }

  // The direction from a road to its verge.
  outwards(road, at) {
    return this.heading(road, at) + Math.sign(this.laneStep) * Math.PI / 2;
  }

  point(road, at, offset = 0) {
    const [[x, y], angle] = [this.onLine(road, at), this.outwards(road, at)];
    return [x + offset * Math.cos(angle), y + offset * Math.sin(angle)];
  }

  line(road, from, to, offset) {
    const chainages = [from];
    for (let i = segmentAt(road.chainages, from) + 1; road.chainages[i] < to; i++) {
      if ((road.chainages[i] - chainages.at(-1)) * this.scale > 3) chainages.push(road.chainages[i]);
    }
    return [...chainages, to].map((at) => this.point(road, at, offset));
  }

  // The stretches of a road that are in the drawing or near it.
  visible(road) {
    const MARGIN = 30;
    const stretches = [];
    const pixels = road.points.map((point) => this.pixel(point));
    for (let i = 1; i < pixels.length; i++) {
      // The part of the segment between each pair of edges (Liang and Barsky 1984).
      let [enters, leaves] = [0, 1];
      [this.width, this.height].forEach((size, axis) => {
        const [start, step] = [pixels[i - 1][axis], pixels[i][axis] - pixels[i - 1][axis] || 1e-9];
        const parts = [(-MARGIN - start) / step, (size + MARGIN - start) / step];
        [enters, leaves] = [Math.max(enters, Math.min(...parts)), Math.min(leaves, Math.max(...parts))];
      });
      if (enters >= leaves) continue;
      const [from, to] = [enters, leaves].map((part) => road.chainages[i - 1] * (1 - part) + road.chainages[i] * part);
      if (stretches.at(-1)?.[1] === from) stretches.at(-1)[1] = to;
      else stretches.push([from, to]);
    }
    return stretches;
  }
}
