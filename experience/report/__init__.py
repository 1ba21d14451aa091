"""Shows results as a page and a workbook. It computes nothing."""

# By name, since loading it loads matplotlib, which a command leaves to a second process.
PAGE_WRITER = "experience.report.html"
