// Draws a plan's roads, its recorded crashes and the lines beside its marks.

// A run's strokes. Cells too short to see are averaged.
function* strokesOf([, start, length, values, notes], view, [first, last]) {
  const together = notes.length ? 1 : Math.ceil(4 / (length * view.scale));
  const from = Math.max(0, Math.floor((first - start) / length / together) * together);
  for (let i = from; i < values.length && start + i * length < last; i += together) {
    const own = values.slice(i, i + together);
    const known = own.filter((value) => value !== null);
    const value = known.length ? known.reduce((sum, more) => sum + more) / known.length : null;
    yield { from: start + i * length, to: start + (i + own.length) * length, value, note: notes[i] };
  }
}

// The lines of a stretch: one for each lane, if they can be told apart.
function linesOf(view, road, from, to) {
  const spans = view.showsLanes ? road.lanes : [[1, ...road.ends]];
  return spans
    .filter((span) => span[1] < to && from < span[2])
    .map(([lane, start, end]) => view.line(road, Math.max(from, start), Math.min(to, end), view.laneOffset(lane)));
}

// `shown` has each road in the drawing, with its number and its visible stretches.
function drawRoads(svg, view, { scale, runsByRoad }, shown, room) {
  const gap = view.laneWidth > 4.5 ? 0.7 : -0.3;
  for (const isRamp of [true, false]) {
    const roads = shown.filter(({ road }) => road.ramp === isRamp);
    if (!roads.length) continue;
    const width = view.roadWidth(roads[0].road);
    const lines = roads.flatMap(({ road, stretches }) => stretches.flatMap((ends) => linesOf(view, road, ...ends)));
    lines.forEach((line) => room.cover(line));
    const d = lines.map(outline).join("");
    add(svg, "path", { class: "ground", d, "stroke-width": width + 1.2 });
    add(svg, "path", { class: "empty", d, "stroke-width": width - 1 });
    const group = add(svg, "g", { class: isRamp ? "roads narrow" : "roads", "stroke-width": width - (view.showsLanes ? gap : 0) });
    for (const { road, number, stretches } of roads) {
      for (const ends of stretches) {
        for (const { from, to, value, note } of (runsByRoad[number] ?? []).flatMap((run) => [...strokesOf(run, view, ends)])) {
          const reading = note || (value === null ? "" : `${Number(value.toPrecision(2))} ${scale.unit}`);
          // A little overlap hides the seam between neighbours.
          const drawn = linesOf(view, road, Math.max(from, ends[0]), Math.min(to + 0.5 / view.scale, ends[1]));
          add(group, "path", {
            d: drawn.map(outline).join(""),
            stroke: value === null ? scale.blank : scale.colours[scale.edges.filter((edge) => edge <= value).length],
            "data-tip": `${road.name} ${Math.round(from)}–${Math.round(to)} m\n${reading}`,
          });
        }
      }
    }
  }
}

// A ring beside the road for the crashes on each short length of it, with an area that follows their count.
function drawCrashes(svg, view, { roads, crashes, kinds }, room) {
  const length = roundStep(16 / view.scale);
  const groups = new Map();
  for (const [number, at, kind, count] of crashes) {
    if (!roads[number]) continue;
    const key = `${number} ${Math.floor(at / length)}`;
    if (!groups.has(key)) groups.set(key, { road: roads[number], count: 0, moment: 0, byKind: new Map() });
    const group = groups.get(key);
    group.count += count;
    group.moment += count * at;
    group.byKind.set(kind, (group.byKind.get(kind) ?? 0) + count);
  }
  const largestFirst = [...groups.values()].filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  const unit = Math.min(2.6, 11 / Math.sqrt(largestFirst[0]?.count));
  for (const { road, count, moment, byKind } of largestFirst) {
    const [at, radius] = [moment / count, Math.max(1.2, unit * Math.sqrt(count))];
    const [x, y] = view.point(road, at, view.verge(road, at) + 5 + radius);
    if (!view.holds([x, y])) continue;
    const from = Math.floor(at / length) * length;
    const lines = [...byKind].map(([kind, own]) => `${tenth(own)} ${kinds[kind] ?? "of unknown kind"}`);
    const tip = [`${road.name} ${from}–${from + length} m`, `Recorded crashes: ${tenth(count)}`, ...lines].join("\n");
    add(svg, "circle", { class: "crash", cx: tenth(x), cy: tenth(y), r: tenth(radius), "data-tip": tip });
    room.cover([[x - radius, y], [x + radius, y], [x, y - radius], [x, y + radius]]);
  }
}

// Returns each mark that is in the drawing, with the place for its pin to point at.
function drawBrackets(svg, view, { marks }, shown, room) {
  return marks.flatMap((mark) => {
    const { road, stretches } = shown.find(({ number }) => number === mark.road) ?? { stretches: [] };
    const parts = stretches.map(([from, to]) => [Math.max(from, mark.from), Math.min(to, mark.to)]).filter(([from, to]) => from <= to);
    if (!parts.length) return [];
    const offset = view.verge(road, mark.from, mark.to) + 2.5;
    const lines = parts.map((ends) => view.line(road, ...ends, offset));
    lines.forEach((line) => room.cover(line));
    add(svg, "path", { class: "bracket", d: lines.map(outline).join(""), "data-tip": mark.text });
    const middle = (parts[0][0] + parts[0][1]) / 2;
    return [{ mark, foot: view.point(road, middle, offset), direction: view.outwards(road, middle) }];
  });
}
