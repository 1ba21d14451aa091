// About the width of a letter, in pixels.
const LETTER = 8;

// The axis of A/E or of rates. `share` places a value between 0 and 1.
function valueAxis(values, view, { say, number, percent }) {
  const isRate = view.measure === "rate", known = values.filter(Number.isFinite);
  const positive = known.filter((value) => value > 0);
  let low = Math.min(...known), high = Math.max(...known), ticks, scaled = (value) => value;
  let title = say(isRate ? (view.weight === "amounts" ? "amount_axis" : "per_thousand") : "ratio");
  if (isRate && high > 10 * Math.min(...positive) && view.by.some((split) => split.key === "age")) {
    [low, high, scaled] = [Math.min(...positive) / 1.2, high * 1.2, Math.log];
    const multiples = high / low > 1000 ? [1] : [1, 2, 5];
    ticks = [];
    for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) {
      ticks.push(...multiples.map((m) => m * 10 ** power).filter((tick) => tick >= low && tick <= high));
    }
    title = say("log_axis", { title });
  } else {
    const step = roundStep((high - low || 1) / 5), first = Math.floor(low / step);
    const count = Math.max(1, Math.ceil(high / step) - first);
    ticks = Array.from({ length: count + 1 }, (_, at) => (first + at) * step);
    [low, high] = [ticks[0], ticks[count]];
  }
  const decimals = (value) => Math.max(0, -Math.floor(Math.log10(value * (isRate ? 1000 : 100)) + 1e-9));
  const labels = ticks.map((tick) => {
    const digits = decimals(scaled === Math.log ? tick : ticks[1] - ticks[0]);
    return isRate ? number(1000 * tick, digits) : percent(tick, digits);
  });
  const within = (value) => Math.min(high, Math.max(low, value));
  return {
    title, ticks, labels,
    holds: (value) => value >= low && value <= high,
    share: (value) => (scaled(within(value)) - scaled(low)) / (scaled(high) - scaled(low)),
  };
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].find((multiple) => multiple * power >= least) * power;
}

// A frame gives its `height`, its grid and labels as `parts`, the point `at` a level, series and
// value, a `rule` through a value, and the `room` that each point has.
function frameAcross(levels, seriesCount, axis, name, width) {
  const height = width < 500 ? 280 : 340, top = 28, bottom = height - 42, right = width - 6;
  const left = 14 + LETTER * Math.max(...axis.labels.map((label) => label.length));
  const start = levels[0].first, end = Math.max(...levels.map((level) => level.last)) + 1;
  const year = (right - left) / (end - start);
  const x = (level) => left + year * ((level.first + level.last + 1) / 2 - start);
  const y = (value) => bottom - (bottom - top) * axis.share(value);
  const room = (right - left) / levels.length / seriesCount, apart = Math.min(8, 0.7 * room);
  const rule = (value) => `M${left} ${y(value)}H${right}`;
  const parts = axis.ticks.flatMap((tick, at) =>
    [gridLine(rule(tick)), caption(axis.labels[at], left - 6, y(tick) + 4, "end")]);
  const half = (LETTER * Math.max(...levels.map((level) => level.name.length))) / 2;
  let free = 0;
  for (const level of levels) {
    if (x(level) - half < free || x(level) + half > width) continue;
    parts.push(caption(level.name, x(level), bottom + 18, "middle"));
    free = x(level) + half + 10;
  }
  parts.push(caption(axis.title, 0, 13, "start"), caption(name, (left + right) / 2, height - 6, "middle"));
  const at = (level, order, value) => [x(level) + apart * (order - (seriesCount - 1) / 2), y(value)];
  return { height, parts, rule, room, at };
}

function frameDown(levels, seriesCount, axis, total, width) {
  const names = levels.map((level) => shortened(level?.name ?? total, Math.floor(width / 3 / LETTER)));
  const left = 22 + LETTER * Math.max(...names.map((name) => name.length)), right = width - 24;
  const room = 11, row = room * seriesCount + 14, top = 42, bottom = top + row * levels.length;
  const x = (value) => left + (right - left) * axis.share(value);
  const y = (level) => top + row * (levels.indexOf(level) + 0.5);
  const rule = (value) => `M${x(value)} ${top}V${bottom}`;
  const widest = 8 + LETTER * Math.max(...axis.labels.map((label) => label.length));
  const every = Math.ceil(widest / Math.min(...axis.ticks.slice(1).map((tick, at) => x(tick) - x(axis.ticks[at]))));
  const parts = [
    caption(axis.title, 0, 13, "start"),
    ...axis.ticks.flatMap((tick, at) =>
      [gridLine(rule(tick)), at % every ? "" : caption(axis.labels[at], x(tick), top - 7, "middle")]),
    ...levels.flatMap((level, at) =>
      [gridLine(`M${left} ${y(level) + row / 2}H${right}`), caption(names[at], left - 8, y(level) + 4, "end")]),
  ];
  const at = (level, order, value) => [x(value), y(level) + room * (order - (seriesCount - 1) / 2)];
  return { height: bottom + 8, parts, rule, room, at };
}

function gridLine(d) {
  return element("svg:path", { d, stroke: "#e4e8ec" });
}

function caption(text, x, y, anchor) {
  return element("svg:text", { x, y, "text-anchor": anchor }, text);
}
