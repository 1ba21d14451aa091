"""Works the explorer through its own controls, as a reader would."""

import io
from dataclasses import replace

import polars as pl

from experience.report.html import to_html

# What the button would save, without the wait for a real download.
_SAVED = """async (root, decimal) => {
    const [address, click] = [URL.createObjectURL, HTMLAnchorElement.prototype.click];
    let saved;
    URL.createObjectURL = blob => (saved = blob, '');
    HTMLAnchorElement.prototype.click = () => {};
    root.querySelector(`[data-decimal="${decimal}"]`).click();
    [URL.createObjectURL, HTMLAnchorElement.prototype.click] = [address, click];
    return saved.text();
}"""
_CHOOSE = """(root, choices) => {
    const fields = root.querySelector('form').elements;
    for (const [name, value] of Object.entries(choices)) {
        const find = key => [...fields[name].options].find(option => option[key] === value);
        (find('text') ?? find('value')).selected = true;
    }
    fields.first.dispatchEvent(new Event('change', {bubbles: true}));
}"""
TITLES = {"sex": "Sex", "age": "Age", "year": "Calendar year"}
TITLES["duration"] = "Duration (completed years)"


class ExplorerPage:
    def __init__(self, page, report, file, lang="en"):
        """Only the explorer is written, since the other sections take most of the time."""
        file.write_bytes(to_html(replace(report, parts=[], overview=None), lang))
        self.page, self.root = page, page.locator("#explorer")
        page.goto(file.as_uri())

    def choose(self, **choices):
        """Each by the text of its option, or else by its value."""
        self.root.evaluate(_CHOOSE, {name: str(value) for name, value in choices.items()})

    def group(self, *by, **choices):
        first, second, *_ = [*(TITLES.get(key, key) for key in by), "", ""]
        self.choose(first=first, second=second, **choices)

    def between(self, key, least, most):
        for end, value in (("from", least), ("to", most)):
            self.root.get_by_label(f"{TITLES[key]}: {end}").select_option(str(value))

    def csv(self, decimal="."):
        return self.root.evaluate(_SAVED, decimal)

    def frame(self):
        return pl.read_csv(io.StringIO(self.csv()), infer_schema_length=None)

    def text(self, part):
        return self.root.locator(f"[data-part={part}]").inner_text()

    def rows(self):
        read = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
        return self.root.locator("tr").evaluate_all(read)
