"""A report's first screen as a piece of HTML. It has no style sheet, so it takes the notebook's."""

from jinja2 import Environment, StrictUndefined

from experience.language import Language, localise, say
from experience.report.document import Report, Table

_SNIPPET = """\
<div lang="{{ lang }}" style="max-width:60em">
<p><b>{{ report.title | text }}</b><br>{{ report.subtitle | text }}</p>
{% for heading, lines in lists if lines %}
<p><b>{{ heading | text }}</b></p>
<ul>{% for line in lines %}<li>{{ line | text }}</li>{% endfor %}</ul>
{% endfor %}
{% for table in tables %}
<table><caption>{{ table.title | text }}</caption>
<thead><tr>{% for own in table.columns %}<th>{{ own.heading | text }}</th>{% endfor %}</tr></thead>
<tbody>
{% for row in table.rows %}
<tr>{% for cell in row %}<td>{{ cell | text(table.columns[loop.index0].format) }}</td>{% endfor %}
</tr>
{% endfor %}
</tbody></table>
{% endfor %}
{% if charts %}<p><small>{{ charts_heading | text }}: {{ charts | text }}</small></p>{% endif %}
</div>"""
# A notebook's MathJax would set whatever stands between two dollar signs as a formula.
_NO_MATH = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'


def to_snippet(report: Report, lang: Language) -> str:
    """The findings and warnings; or, for a result with no findings, its tables."""
    pages = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    pages.filters["text"] = lambda value, spec="": localise(value, lang, spec)
    lists = [(finding.question, finding.answer) for finding in report.answers]
    blocks = [block for section in report.sections for block in section.blocks]
    snippet = pages.from_string(_SNIPPET).render(
        report=report,
        lang=lang,
        lists=[*lists, (say("page.warnings"), report.warnings)],
        tables=[] if lists else [block for block in blocks if isinstance(block, Table)],
        charts=[chart.key for chart in report.charts()],
        charts_heading=say("notebook.charts"),
    )
    return _NO_MATH.format(snippet)
