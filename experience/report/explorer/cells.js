// Reads the cells that packing.py wrote, and adds them up as analysis/expected.py does.

function unpack(content) {
  const bytes = (text) => {
    const letters = atob(text), found = new Uint8Array(letters.length);
    for (let at = 0; at < letters.length; at++) found[at] = letters.charCodeAt(at);
    return found.buffer;
  };
  const columns = content.columns.map((column) => {
    const values = column.values && new Float32Array(bytes(column.values));
    if (!column.codes) return values;
    const buffer = bytes(column.codes);
    const kinds = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };
    const codes = new kinds[buffer.byteLength / content.count](buffer);
    return values ? new Float32Array(codes).map((code) => values[code]) : codes;
  });
  const named = (places) =>
    Object.fromEntries(Object.entries(places).map(([name, place]) => [name, columns[place]]));
  return {
    ...content,
    columns: null,
    splits: content.splits.map((split, at) => ({ ...split, codes: columns[content.codes[at]] })),
    sums: named(content.sums),
    rates: content.rates.map(named),
    yearWeights: columns[content.yearWeights],
  };
}

// A view has `by` (splits), `band`, `reference`, `weight`, `weighted`, and `filters`, each of which
// has a `split` and, for each of its levels, whether it is `kept`.
function addUp(cells, view) {
  const prefix = view.weight === "amounts" ? "amount_" : "";
  const names = [`${prefix}exposure_completed`, `${prefix}exposure`];
  names.push(prefix ? "amount_squared_exposure" : "exposure");
  const [completed, exposed, squared] = names.map((name) => cells.sums[name]);
  const rates = cells.rates[view.reference];
  const [completedRate, exposedRate, squaredRate] = names.map((name) => rates[name]);
  const { deaths, exposure: years } = cells.sums;
  const actual = cells.sums[`${prefix}deaths_completed`], reported = cells.sums[`${prefix}deaths`];
  const scatter = view.weighted ? cells.weightedScatter : cells.scatter;
  const sexes = cells.splits[0].codes;

  // Rates are of every cell. A/E is of those in which the reference has a rate.
  function add(group, cell, share) {
    const isCovered = exposedRate[cell] > 0, sums = isCovered ? group.covered : group.uncovered;
    const [first, second] = isCovered ? [exposedRate[cell], squaredRate[cell]] : [1, 1];
    sums.years += share * years[cell];
    sums.deaths += share * deaths[cell];
    sums.actual += share * actual[cell];
    sums.reported += share * reported[cell];
    sums.completed += share * completed[cell];
    sums.exposed += share * exposed[cell];
    sums.expected += share * completed[cell] * completedRate[cell];
    sums.firstMoment += share * exposed[cell] * first;
    sums.secondMoment += share * squared[cell] * second * scatter[sexes[cell]];
  }

  const axes = view.by.map((split) => axisOf(split, view));
  const groups = new Map(), whole = emptyGroup([]), seen = new Set();
  for (let cell = 0; cell < cells.count; cell++) {
    const share = view.weighted ? cells.yearWeights[cell] : 1;
    if (!share || !view.filters.every(({ split, kept }) => kept[split.codes[cell]])) continue;
    let key = 0;
    for (const axis of axes) key = key * axis.split.count + axis.places[axis.split.codes[cell]];
    if (!groups.has(key)) {
      groups.set(key, emptyGroup(axes.map((axis) => axis.levels[axis.split.codes[cell]])));
    }
    add(groups.get(key), cell, share);
    add(whole, cell, share);
    seen.add(sexes[cell]);
  }
  const measured = (group) => measure(group, cells.addedError);
  const rows = [...groups].sort(([a], [b]) => a - b).map(([, group]) => measured(group));
  return {
    rows: rows.filter((row) => row.exposure > 0 || row.deaths > 0),
    whole: measured(whole),
    uncovered: whole.uncovered,
    isCompleted: whole.covered.actual + whole.uncovered.actual
      > whole.covered.reported + whole.uncovered.reported,
    isScattered: [...seen].some((sex) => scatter[sex] > 1),
  };
}

// The group that each level of a split falls in. A band of the data goes where its first age does.
function axisOf(split, view) {
  if (!split.spans) {
    const levels = split.levels.map((name, place) => ({ place, name, stored: split.stored?.[place] }));
    return { split, levels, places: levels.map((level) => level.place) };
  }
  const band = split.key === "age" ? view.band : 1, bands = new Map();
  const kept = view.filters.find((filter) => filter.split === split)?.kept;
  const levels = split.spans.map(([first, last], place) => {
    if (kept && !kept[place]) return null;
    const key = Math.floor(first / band);
    if (!bands.has(key)) bands.set(key, { place, first, last });
    const level = bands.get(key);
    level.last = Math.max(level.last, last);
    level.name = spanName(level.first, level.last);
    return level;
  });
  return { split, levels, places: levels.map((level) => level?.place) };
}

function spanName(first, last) {
  return first === last ? `${first}` : `${first}–${last}`;
}

function emptyGroup(levels) {
  const zeros = () => ({
    years: 0, deaths: 0, actual: 0, reported: 0, completed: 0, exposed: 0, expected: 0,
    firstMoment: 0, secondMoment: 0,
  });
  return { levels, covered: zeros(), uncovered: zeros() };
}

// A group's figures, under the names that the download gives them. NaN where there is none.
function measure({ levels, covered, uncovered }, addedError) {
  const all = Object.fromEntries(Object.keys(covered).map((k) => [k, covered[k] + uncovered[k]]));
  const hasRatio = covered.expected > 0, moments = hasRatio ? covered : uncovered;
  // The variance of the actual over its mean, before any allowance for late reports.
  const deathSize = moments.secondMoment / moments.firstMoment;
  const limits = ({ actual, reported }) => {
    let size = deathSize;
    if (reported > 0) size = (size * actual) / reported + (addedError * (actual - reported)) ** 2 / actual;
    return size > 0 ? poissonInterval(actual / size).map((limit) => limit * size) : [NaN, NaN];
  };
  const isWhole = all.completed === covered.completed && all.actual === covered.actual;
  const ofAll = limits(all), ofCovered = isWhole ? ofAll : limits(covered);
  const expected = hasRatio ? covered.expected : NaN;
  return {
    levels,
    exposure: all.years,
    deaths: all.deaths,
    actual: hasRatio ? covered.actual : NaN,
    expected,
    ratio: covered.actual / expected,
    low: ofCovered[0] / expected,
    high: ofCovered[1] / expected,
    rate: all.actual / all.completed,
    rate_low: ofAll[0] / all.completed,
    rate_high: ofAll[1] / all.completed,
    rate_reported: all.reported / all.exposed,
    reference_rate: isWhole ? expected / all.completed : NaN,
  };
}
