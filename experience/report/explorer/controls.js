// Reads the view from the form, and redraws whenever it changes.
function start(root) {
  const cells = unpack(JSON.parse(root.querySelector("script[type='application/json']").textContent));
  const language = languageOf(cells), form = root.querySelector("form"), fields = form.elements;
  const part = (name) => root.querySelector(`[data-part=${name}]`);
  const filters = [...form.querySelectorAll("fieldset")].map((box) => {
    const split = cells.splits[box.dataset.split];
    return split.spans ? rangeFilter(split, box) : levelFilter(split, box, language);
  });
  let view, found, chartWidth;

  function readView() {
    const places = new Set([fields.first.value, fields.second.value].filter(Boolean));
    const by = [...places].map((place) => cells.splits[place]);
    const has = (key) => by.some((split) => split.key === key);
    fields.band.disabled = !has("age");
    if (fields.weighted) fields.weighted.disabled = has("year");
    return {
      by,
      band: Number(fields.band.value),
      reference: Number(fields.reference.value),
      weight: fields.weight.value,
      measure: fields.measure.value,
      weighted: Boolean(fields.weighted?.checked) && !has("year"),
      filters: filters.map((read) => read()).filter((filter) => filter.kept.includes(false)),
    };
  }

  // A long list of levels is cut short on the page, and is whole in the download.
  const filterText = (most) =>
    view.filters.map(({ split, text }) => `${split.name}: ${shortened(text, most)}`).join("; ");

  function redrawChart() {
    chartWidth = part("live").clientWidth;
    const chart = drawChart(view, found, language, cells.colours, Math.max(chartWidth, 280));
    part("figure").hidden = !chart;
    part("chart").replaceChildren(chart?.svg ?? "");
    part("key").replaceChildren(...(chart?.key ?? []));
    part("caption").textContent = chart?.caption ?? "";
  }

  function redraw() {
    view = readView();
    found = addUp(cells, view);
    const table = cells.references[view.reference];
    for (const [name, text] of Object.entries(sentences(view, found, table, filterText(200), language))) {
      part(name).textContent = text;
    }
    part("rows").hidden = !found.rows.length;
    part("rows").replaceChildren(drawTable(view, found, language));
    redrawChart();
  }

  form.addEventListener("change", (event) => event.target.type === "search" || redraw());
  form.addEventListener("submit", (event) => event.preventDefault());
  part("reset").addEventListener("click", () => {
    form.reset();
    redraw();
  });
  for (const button of form.querySelectorAll("[data-decimal]")) {
    const csv = () => toCsv(cells, view, found, filterText(Infinity), button.dataset.decimal);
    button.addEventListener("click", () => download(csv()));
  }
  addEventListener("resize", () => part("live").clientWidth === chartWidth || redrawChart());
  part("live").hidden = false;
  part("fallback").hidden = true;
  redraw();
}

// What is said of a view, by the part of the page that shows it.
function sentences(view, found, table, filter, { say, number, isThin, ratio: writeRatio }) {
  const [first, second] = view.by.map((split) => split.name), { whole, uncovered, rows } = found;
  const groups = second === undefined ? first : say("pair", { first, second });
  const [ratio, low, high] = [whole.ratio, whole.low, whole.high].map((value) => writeRatio(value, whole));
  const totals = { ratio, low, high, deaths: number(whole.deaths), years: number(whole.exposure) };
  const lost = { table, deaths: number(uncovered.deaths), years: number(uncovered.years, 1) };
  const notes = [
    rows.length > MOST_ROWS && say("first_rows", { count: number(MOST_ROWS), total: number(rows.length) }),
    [whole, ...rows.slice(0, MOST_ROWS)].some(isThin) && say("thin"),
    found.isCompleted && say("completed"),
    found.isScattered && say("scattered"),
  ];
  return {
    title: say(view.by.length ? "view" : "view_whole", { table, groups, weight: say(view.weight) }),
    filter: [filter && say("only", { filter }), view.weighted && say("weighted")].filter(Boolean).join(" "),
    whole: rows.length ? say(Number.isFinite(whole.ratio) ? "whole" : "no_ratio", totals) : say("empty"),
    uncovered: uncovered.years > 0 ? say("uncovered", lost) : "",
    notes: notes.filter(Boolean).join(" "),
  };
}

// Each filter is a function that reads its controls.
function rangeFilter(split, box) {
  const [from, to] = box.querySelectorAll("select");
  // An end that passes the other takes it along.
  box.addEventListener("change", ({ target }) => {
    if (Number(from.value) <= Number(to.value)) return;
    const [first, last] = split.spans.find((span) => span[target === from ? 0 : 1] === Number(target.value));
    [from.value, to.value] = [first, last];
  });
  return () => {
    const [least, most] = [Number(from.value), Number(to.value)];
    const kept = split.spans.map(([first, last]) => first >= least && last <= most);
    return { split, kept, text: spanName(least, most) };
  };
}

function levelFilter(split, box, { say, number }) {
  const ticks = split.levels.map(() => element("input", { type: "checkbox", checked: "" }));
  const labels = ticks.map((tick, at) => element("label", {}, tick, split.levels[at]));
  box.querySelector(".levels").append(...labels);
  const search = box.querySelector("[type=search]"), summary = box.querySelector("summary");
  const narrow = () => labels.forEach((label, at) => {
    label.hidden = !split.levels[at].toLowerCase().includes(search.value.trim().toLowerCase());
  });
  search?.addEventListener("input", narrow);
  for (const button of box.querySelectorAll("[data-tick]")) {
    button.addEventListener("click", () => {
      ticks.forEach((tick, at) => labels[at].hidden || (tick.checked = button.dataset.tick === "all"));
      box.dispatchEvent(new Event("change", { bubbles: true }));
    });
  }
  return () => {
    const kept = ticks.map((tick) => tick.checked);
    const [chosen, others] = [true, false].map((is) => split.levels.filter((_, at) => kept[at] === is));
    if (summary) {
      const counts = { count: number(chosen.length), total: number(split.count) };
      summary.textContent = say(others.length ? "chosen" : "every", counts);
      narrow();
    }
    const isMost = chosen.length > Math.max(3, others.length);
    const text = isMost ? say("all_but", { levels: others.join(", ") }) : chosen.join(", ") || "–";
    return { split, kept, text };
  };
}
