// Writes on a plan, the most important first. What finds no room is left for a closer view, never cut.

// What is already on a drawing. Text never lies on other text, and avoids roads.
class Room {
  static CELL = 4;

  constructor(view) {
    this.view = view;
    this.columns = Math.ceil(view.width / Room.CELL) + 1;
    this.covered = new Uint8Array(this.columns * (Math.ceil(view.height / Room.CELL) + 1));
    this.boxes = [];
  }

  cover(line) {
    line.slice(1).forEach(([x, y], i) => {
      const [dx, dy] = [line[i][0] - x, line[i][1] - y];
      const steps = Math.ceil(Math.hypot(dx, dy) / 3) || 1;
      for (let n = 0; n <= steps; n++) {
        const point = [x + dx * n / steps, y + dy * n / steps];
        if (this.view.holds(point)) this.covered[Math.floor(point[1] / Room.CELL) * this.columns + Math.floor(point[0] / Room.CELL)] = 1;
      }
    });
  }

  // How many cells of road a box would hide. It is infinite where the box cannot go.
  cost([left, top, right, bottom]) {
    const isInside = this.view.holds([left, top], 2) && this.view.holds([right, bottom], 2);
    if (!isInside || this.boxes.some((box) => box[0] < right + 3 && left < box[2] + 3 && box[1] < bottom + 1 && top < box[3] + 1)) return Infinity;
    let cost = 0;
    for (let row = Math.floor(top / Room.CELL); row * Room.CELL < bottom; row++) {
      for (let column = Math.floor(left / Room.CELL); column * Room.CELL < right; column++) cost += this.covered[row * this.columns + column];
    }
    return cost;
  }

  // Takes the best place for a box near `foot`, if one hides at most `most` cells.
  // Each way is a direction and a distance, the best first. Returns the box and the end of a line to it.
  take(foot, [width, height], ways, most) {
    let best = null;
    ways.forEach(([direction, distance], rank) => {
      const [cos, sin] = [Math.cos(direction), Math.sin(direction)];
      const head = [foot[0] + distance * cos, foot[1] + distance * sin];
      const [x, y] = [head[0] + clamp(2 * cos, -1, 1) * width / 2, head[1] + clamp(2 * sin, -1, 1) * height / 2];
      const box = [x - width / 2, y - height / 2, x + width / 2, y + height / 2];
      const cost = this.cost(box);
      const score = cost + rank / 10;
      if (cost <= most && score < (best?.score ?? Infinity)) best = { box, head, score };
    });
    if (best) this.boxes.push(best.box);
    return best;
  }
}

// Directions that fan out from the first, at each distance in turn.
function around(direction, distances, turns = [0, 1, -1, 2, -2, 3, -3, 6, 4, -4, 5, -5]) {
  return distances.flatMap((distance) => turns.map((turn) => [direction + turn * Math.PI / 6, distance]));
}

const pen = document.createElement("canvas").getContext("2d");
const family = getComputedStyle(document.body).fontFamily;
// As in page.css.
const FONTS = { junction: ["700", 13], "road-name": ["italic", 12], "ramp-name": ["italic", 11], chainage: ["", 11] };

// A road's letter stays with its number, and an arrow with its word.
function wrapped(text, most) {
  return text.replace(/\b(\w) (?=\d)/g, "$1\u00a0").split(" ").reduce((lines, word) => {
    const longer = `${lines.at(-1)} ${word}`;
    return lines.length && (word.length < 3 || pen.measureText(longer).width <= most) ? [...lines.slice(0, -1), longer] : [...lines, word];
  }, []);
}

function write(svg, room, kind, text, foot, ways, most) {
  if (!room.view.holds(foot)) return false;
  const [style, size] = FONTS[kind];
  pen.font = `${style} ${size}px ${family}`;
  const lines = wrapped(text, 140);
  const place = room.take(foot, [Math.max(...lines.map((line) => pen.measureText(line).width)) + 2, lines.length * (size + 1)], ways, most);
  if (!place) return false;
  const [left, top, right] = place.box;
  add(svg, "path", { class: "leader", d: outline([foot, place.head]) });
  room.cover([foot, place.head]);
  lines.forEach((line, i) =>
    add(svg, "text", { class: `${kind} middle`, x: tenth((left + right) / 2), y: tenth(top + (i + 1) * (size + 1) - 3) }, line));
  return true;
}

function drawPins(svg, room, brackets) {
  const RADIUS = 9;
  const [leaders, pins] = [add(svg, "g"), add(svg, "g")];
  for (const { mark, foot, direction } of brackets.filter(({ foot }) => room.view.holds(foot))) {
    const place = room.take(foot, [2 * RADIUS, 2 * RADIUS], around(direction, [9, 20, 34, 50, 70]), Infinity);
    if (!place) continue;
    const [x, y] = [place.box[0] + RADIUS, place.box[1] + RADIUS].map(tenth);
    add(leaders, "path", { class: "leader", d: outline([foot, [x, y]]) });
    room.cover([foot, [x, y]]);
    const pin = add(pins, "g", { class: "pin", "data-tip": mark.text });
    add(pin, "circle", { cx: x, cy: y, r: RADIUS });
    add(pin, "text", { class: "middle", x, y: y + 4 }, mark.pin);
  }
}

function nameJunctions(svg, view, room, junctions) {
  // On a region's plan, only names that fit close by are written, or it would be all names.
  const [distances, most] = view.isRegion ? [[10, 18], 0] : [[12, 22, 36, 54, 76], view.showsLanes ? 30 : 6];
  for (const [name, ...place] of junctions) {
    write(svg, room, "junction", name, view.pixel(place), around(-Math.PI / 2, distances), most);
  }
}

// Once each, with an arrow for the way that traffic runs.
function nameRoads(svg, view, room, shown, areRamps) {
  for (const { road, stretches } of shown.filter(({ road }) => road.ramp === areRamps)) {
    const [from, to] = stretches.reduce((a, b) => (b[1] - b[0] > a[1] - a[0] ? b : a));
    if ((to - from) * view.scale < (areRamps ? 100 : 130)) continue;
    const parts = areRamps ? [0.5, 0.7, 0.3] : [0.15, 0.25, 0.35, 0.5, 0.65, 0.75, 0.85, 0.08, 0.92];
    parts.map((part) => from + part * (to - from)).some((at) => {
      const arrow = "→↘↓↙←↖↑↗"[(Math.round(view.heading(road, at) / (Math.PI / 4)) + 8) % 8];
      const ways = around(view.outwards(road, at), areRamps ? [6, 14] : [6, 16, 28], [0, 1, -1]);
      return write(svg, room, areRamps ? "ramp-name" : "road-name", `${road.name} ${arrow}`, view.point(road, at, view.verge(road, at)), ways, 0);
    });
  }
}

// Ramps have ticks only close up or where they are marked, since theirs would pass for the main road's.
function tickChainages(svg, view, room, shown, marks) {
  const step = Math.max(10, roundStep(85 / view.scale));
  for (const { road, number, stretches } of shown) {
    if ((road.ends[1] - road.ends[0]) * view.scale < 150) continue;
    if (road.ramp && view.scale < 1.2 && !marks.some((mark) => mark.road === number)) continue;
    for (const [from, to] of stretches) {
      for (let at = Math.ceil(from / step) * step; at <= to; at += step) {
        const ways = around(view.outwards(road, at), [5, 12, 22], [0]);
        write(svg, room, "chainage", step < 1000 ? `${at} m` : `${at / 1000} km`, view.point(road, at, view.verge(road, at)), ways, 1);
      }
    }
  }
}

// The scale bar and north, in the lower left corner.
function drawBearings(svg, view, hasNorth) {
  const metres = roundStep(36 / view.scale);
  const [end, y] = [tenth(8 + metres * view.scale), view.height - 9];
  add(svg, "rect", { x: 2, y: y - 15, width: end + (hasNorth ? 84 : 46), height: 22, fill: "#fff", opacity: 0.85 });
  add(svg, "path", { class: "axis", d: `M8 ${y - 5}v5H${end}v-5` });
  add(svg, "text", { x: end + 5, y }, metres < 1000 ? `${metres} m` : `${metres / 1000} km`);
  if (!hasNorth) return;
  add(svg, "path", { class: "axis", d: "M0 8V-8m-4 5l4-5l4 5", transform: `translate(${end + 58} ${y - 4})rotate(${-view.angle * 180 / Math.PI})` });
  add(svg, "text", { x: end + 70, y }, "N");
}

function draw(svg, view, plan, sketch) {
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${view.width} ${view.height}`);
  const room = new Room(view);
  // The corners are for the scale bar and the buttons.
  room.boxes.push([0, view.height - 24, 185, view.height], [view.width - 102, view.height - 36, view.width, view.height]);
  const shown = plan.roads
    .map((road, number) => ({ road, number, stretches: road ? view.visible(road) : [] }))
    .filter(({ stretches }) => stretches.length);
  drawRoads(svg, view, plan, shown, room);
  drawCrashes(svg, view, plan, room);
  drawPins(svg, room, drawBrackets(svg, view, plan, shown, room));
  if (view.isRegion) nameRoads(svg, view, room, shown, false);
  nameJunctions(svg, view, room, sketch.junctions);
  if (!view.isRegion) nameRoads(svg, view, room, shown, false);
  tickChainages(svg, view, room, shown, plan.marks);
  if (view.showsLanes) nameRoads(svg, view, room, shown, true);
  drawBearings(svg, view, sketch.hasNorth);
}
