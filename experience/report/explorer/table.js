const MOST_ROWS = 1000;

function drawTable(view, found, language) {
  const { say } = language, columns = tableColumns(view, found, language);
  const figures = (row) => columns.map(([, write, isRatio]) =>
    element("td", isRatio && language.isThin(row) ? { class: "thin" } : {}, write(row)));
  const heading = (text, more) => element("th", { scope: "row", class: "t", ...more }, text);
  const names = view.by.length ? view.by.map((split) => split.name) : [""];
  const rows = view.by.length ? found.rows.slice(0, MOST_ROWS) : [];
  return element(
    "table", {},
    element("thead", {}, element(
      "tr", {},
      ...names.map((name) => heading(name, { scope: "col" })),
      ...columns.map(([name]) => element("th", { scope: "col" }, name)),
    )),
    element("tbody", {}, ...rows.map((row) =>
      element("tr", {}, ...row.levels.map((level) => heading(element("span", {}, level.name))), ...figures(row)))),
    element("tfoot", {}, element(
      "tr", {}, heading(say("total"), { colspan: names.length }), ...figures(found.whole))),
  );
}

// Each column's heading, how it writes a row, and whether it is of A/E.
// What is charted comes first, for a narrow screen.
function tableColumns(view, found, { say, number, ratio: writeRatio }) {
  const column = (word, name, write) => [say(word), (row) => write(row[name])];
  const perThousand = (value) => number(1000 * value, 2);
  // The cells hold seven digits, so larger sums are shown in larger units.
  const largest = Math.max(found.whole.actual, found.whole.expected);
  const [unit, inUnits] = largest >= 1e9 ? [1e6, "millions"] : largest >= 1e6 ? [1e3, "thousands"] : [1];
  const sum = (name) => {
    const heading = say(view.weight === "amounts" ? `${name}_amount` : name);
    return [unit > 1 ? say(inUnits, { heading }) : heading, (row) => number(row[name] / unit, 1)];
  };
  const hasFractions = found.rows.some((row) => !Number.isInteger(row.deaths));
  const ratio = [["short_ratio", "ratio"], ["low", "low"], ["high", "high"]].map(([word, name]) =>
    [say(word), (row) => writeRatio(row[name], row), true]);
  const rate = [
    column("rate", "rate", perThousand),
    column("low", "rate_low", perThousand),
    column("high", "rate_high", perThousand),
  ];
  const otherRates = [
    column("table_rate", "reference_rate", perThousand),
    ...(found.isCompleted ? [column("rate_reported", "rate_reported", perThousand)] : []),
  ];
  return [
    ...(view.measure === "rate" ? [...rate, ...otherRates, ...ratio] : [...ratio, sum("actual"), sum("expected"), ...rate]),
    column("deaths", "deaths", (value) => number(value, hasFractions ? 1 : 0)),
    column("exposure", "exposure", (value) => number(value, found.whole.exposure < 1e6 ? 1 : 0)),
  ];
}
