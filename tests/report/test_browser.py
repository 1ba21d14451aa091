import re

import pytest

pytestmark = pytest.mark.xdist_group("report")

CUT_OR_OVERLAPPING_LABELS = """() => [...document.querySelectorAll('svg')].flatMap(svg => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll('text')].map(t => [t, t.getBoundingClientRect()]);
    const cut = b => b.left < frame.left - 2 || b.right > frame.right + 2
        || b.top < frame.top - 2 || b.bottom > frame.bottom + 2;
    const meet = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
        && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
    return labels
        .filter(([t, box]) => cut(box) || labels.some(([u, other]) => u !== t && meet(box, other)))
        .map(([t]) => t.textContent);
})"""


@pytest.mark.parametrize("lang", ["en", "es"])
def test_the_page_works_offline_on_a_desk_on_a_phone_and_on_paper(browser, written, lang):
    file, errors, requests = written.page(lang), [], []
    assert file.stat().st_size < 5_000_000
    with browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.on("console", lambda note: note.type == "error" and errors.append(note.text))
        page.on("pageerror", errors.append)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(file.as_uri())

        findings = page.locator("#findings")
        box = findings.bounding_box()
        assert box["y"] + box["height"] <= 768
        assert findings.locator(".figures h2").count() == 4
        assert findings.locator(".warnings li:visible").count() == min(len(written.report.grave), 3)
        assert not re.search(r"--[a-z]|\d{3}[,.]\d{3}[,.]\d{3}", findings.inner_text())
        assert not re.search(r"[`{}]|</?[a-z]+", page.inner_text("body"))
        assert page.evaluate(CUT_OR_OVERLAPPING_LABELS) == []
        targets = page.eval_on_selector_all("nav a", "links => links.map(a => a.hash.slice(1))")
        ids = page.eval_on_selector_all("[id]", "parts => parts.map(part => part.id)")
        assert len(ids) == len(set(ids)) and set(targets) <= set(ids)

        pdf = page.pdf(prefer_css_page_size=True)
        assert 5 < len(re.findall(rb"/Type /Page\b", pdf)) < 40

        page.set_viewport_size({"width": 375, "height": 700})
        page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 375
    assert errors == []
    assert [url for url in requests if not url.startswith("data:")] == [file.as_uri()]
