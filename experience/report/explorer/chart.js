// A scale runs across the chart. Categories run down it, where their names have room.
const MOST_SERIES = 6, MOST_CATEGORIES = 30, FEWEST_DEATHS = 5;
// Shapes tell the series apart without their colours.
const MARKERS = [
  "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0", "m-3-3h6v6h-6z", "m0-4.5 4.5 4.5-4.5 4.5-4.5-4.5z",
  "m0-4 4 7h-8z", "m0 4 4-7h-8z", "m-1.3-4h2.6v2.7h2.7v2.6h-2.7v2.7h-2.6v-2.7h-2.7v-2.6h2.7z",
];

// The chart, its key and its caption, or null if the view has nothing to draw.
function drawChart(view, found, language, colours, width) {
  const { say } = language, isRate = view.measure === "rate";
  const names = isRate ? ["rate", "rate_low", "rate_high"] : ["ratio", "low", "high"];
  const all = found.rows.filter((row) => Number.isFinite(row[names[0]]));
  if (!all.length) return null;
  const [first, second] = view.by, isAcross = Boolean(first?.spans), notes = [];
  const drawnLevels = (at, most) => {
    const levels = largestLevels(all, at, most);
    if (all.some((row) => !levels.includes(row.levels[at]))) {
      notes.push(say("largest", { count: most, split: view.by[at].name }));
    }
    return levels;
  };
  const places = drawnLevels(0, isAcross ? Infinity : MOST_CATEGORIES);
  const series = drawnLevels(1, MOST_SERIES);
  // Likely deaths count too, so that a run of no deaths still shows.
  const likely = (row) => (row.expected * found.whole.deaths) / found.whole.expected || 0;
  const isFirm = (row) => Math.max(row.deaths, likely(row)) >= FEWEST_DEATHS;
  const points = all
    .filter((row) => places.includes(row.levels[0]) && series.includes(row.levels[1]))
    .map((row) => ({ row, values: names.map((name) => row[name]), isFirm: isFirm(row) }));
  const firm = points.filter((point) => point.isFirm);
  if (firm.length < points.length) notes.push(say("faint", { count: FEWEST_DEATHS }));
  if (isRate) notes.push(say("dashes"));

  const framing = firm.length ? firm : points;
  const values = framing.flatMap(({ row, values }) => [...values, isRate ? row.reference_rate : 1]);
  const axis = valueAxis(values, view, language);
  const frame = isAcross
    ? frameAcross(places, series.length, axis, first.name, width)
    : frameDown(places, series.length, axis, say("total"), width);
  const at = (point, value) =>
    frame.at(point.row.levels[0], series.indexOf(point.row.levels[1]), value).map((v) => v.toFixed(1));
  const write = isRate ? (value) => language.number(1000 * value, 2) : language.percent;

  const marks = series.map((level, order) => {
    const own = points.filter((point) => point.row.levels[1] === level);
    const line = (some, value, more) =>
      element("svg:polyline", { points: some.map((p) => at(p, value(p))).join(" "), fill: "none", ...more });
    const drawn = element("svg:g", { stroke: colours[order], fill: colours[order] });
    const expected = isRate ? own.filter((point) => axis.holds(point.row.reference_rate)) : [];
    if (isAcross && !isRate) drawn.append(line(own.filter((p) => p.isFirm), (p) => p.values[0], { opacity: 0.4 }));
    if (isAcross && expected.length > 1) {
      drawn.append(line(expected, (p) => p.row.reference_rate, { "stroke-dasharray": "5 3" }));
    } else {
      const dash = isAcross ? "m-9 0h18" : "m0-7v14";
      drawn.append(...expected.map((p) =>
        element("svg:path", { d: `M${at(p, p.row.reference_rate)}${dash}`, "stroke-dasharray": "3 1.5", "stroke-width": 2 })));
    }
    drawn.append(...own.map((point) => {
      const [value, low, high] = point.values, [text, from, to] = point.values.map(write);
      const name = point.row.levels.map((part) => part.name).join(", ") || say("total");
      const size = Math.min(1, Math.max(0.55, frame.room / 9));
      return element(
        "svg:g", { class: "point", opacity: point.isFirm ? 1 : 0.35 },
        element("svg:title", {}, say("point", { name, value: text, low: from, high: to })),
        Number.isFinite(high) ? element("svg:path", { d: `M${at(point, low)}L${at(point, high)}`, "stroke-width": 1.3 }) : "",
        // A point beyond the axis is left out: at the edge it would show a wrong value.
        axis.holds(value) ? marker(order, `translate(${at(point, value)}) scale(${size})`) : "",
      );
    }));
    return drawn;
  });
  const level = isRate ? "" : element("svg:path", { d: frame.rule(1), stroke: "#57606a", "stroke-dasharray": "4 3" });
  const label = say("chart_of", { measure: axis.title });
  const key = series.map((own, order) => element(
    "li", {},
    element("svg:svg", { viewBox: "-6 -6 12 12", fill: colours[order], "aria-hidden": true }, marker(order, "scale(1.2)")),
    own?.name ?? "",
  ));
  const box = { viewBox: `0 0 ${width} ${frame.height}`, role: "img", "aria-label": label };
  return {
    svg: element("svg:svg", box, ...frame.parts, level, ...marks),
    key: second ? key : [],
    caption: notes.join(" "),
  };
}

function marker(order, transform) {
  return element("svg:path", { d: `M0 0${MARKERS[order]}`, transform, stroke: "none" });
}

// The levels with most deaths, in their own order. With no such grouping, the one level is undefined.
function largestLevels(rows, at, most) {
  const deaths = new Map();
  for (const row of rows) deaths.set(row.levels[at], (deaths.get(row.levels[at]) ?? 0) + row.deaths);
  const largest = [...deaths.keys()].sort((a, b) => deaths.get(b) - deaths.get(a)).slice(0, most);
  return largest.sort((a, b) => a.place - b.place);
}
