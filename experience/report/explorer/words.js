// Sentences and numbers in the page's language, whatever the browser's own may be.
function languageOf({ words, marks, ratios }) {
  function number(value, decimals = 0) {
    if (!Number.isFinite(value)) return "–";
    const [whole, fraction] = value.toFixed(decimals).split(".");
    const grouped = whole.replace(/\B(?=(\d{3})+$)/g, marks.thousands);
    return fraction ? grouped + marks.decimal + fraction : grouped;
  }
  const percent = (value, decimals = 1) => number(100 * value, decimals) + (Number.isFinite(value) ? "%" : "");
  // As report/ratios.py has it.
  const isThin = (row) => row.high > Math.max(ratios.above, ratios.span * row.low);
  function ratio(value, row) {
    if (!(Number.isFinite(value) && value > ratios.largest)) return percent(value);
    return isThin(row) ? `>${percent(ratios.largest, 0)}` : percent(value, 0);
  }
  return {
    number,
    percent,
    isThin,
    ratio,
    // One pass, so that braces in a user's text stay as they are.
    say: (name, values = {}) => words[name].replace(/\{(\w+)\}/g, (_, key) => values[key]),
  };
}

// Everything reaches the page through this. Children that are strings become text, never markup.
function element(tag, attributes = {}, ...children) {
  const made = tag.startsWith("svg:")
    ? document.createElementNS("http://www.w3.org/2000/svg", tag.slice(4))
    : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

// The middle goes, since names that start alike often differ at the end.
function shortened(text, most) {
  const letters = [...text], tail = Math.floor(most / 3);
  if (letters.length <= most) return text;
  return `${letters.slice(0, most - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}
