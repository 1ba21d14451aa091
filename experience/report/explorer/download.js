const FIGURES = [
  "exposure", "deaths", "actual", "expected", "ratio", "low", "high",
  "rate", "rate_low", "rate_high", "rate_reported", "reference_rate",
];
const ABOUT = ["reference", "weight", "year_weights", "filter"];

// Every row of the view. A decimal comma brings semicolons, as such spreadsheets expect.
function toCsv(cells, view, found, filter, decimal) {
  const formula = new RegExp(cells.formula), plainNumber = new RegExp(cells.number);
  const field = (value) => {
    if (typeof value === "string") {
      const safe = formula.test(value) && !plainNumber.test(value) ? `'${value}` : value;
      return /[",;\s]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
    }
    if (!Number.isFinite(value)) return "";
    return String(value).replace(".", decimal);
  };
  // A band is two numbers, since a spreadsheet would take 10-14 for a date.
  const ends = view.by.filter((split) => split.spans).map((split) => `${split.key}_to`);
  const taken = [...FIGURES, ...ABOUT, ...ends];
  const headings = view.by.flatMap(({ key, spans }) =>
    spans ? [key, `${key}_to`] : [taken.includes(key) ? `${key}_segment` : key]);
  const about = [cells.references[view.reference], view.weight, `${view.weighted}`, filter];
  const rows = found.rows.map((row) => [
    ...row.levels.flatMap((level) => ("first" in level ? [level.first, level.last] : [level.stored ?? level.name])),
    ...FIGURES.map((name) => (name === "deaths" && Number.isInteger(row[name]) ? row[name] : Number(row[name].toPrecision(7)))),
    ...about,
  ]);
  const lines = [[...headings, ...FIGURES, ...ABOUT], ...rows];
  return lines.map((line) => line.map(field).join(decimal === "," ? ";" : ",") + "\r\n").join("");
}

function download(text) {
  // Without the byte-order mark, Excel misreads accents.
  const address = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
  element("a", { href: address, download: "explorer.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60000);
}
