"""Sphinx's settings. `make docs` builds the manual into docs/site/html."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[2]))

from experience.version import __version__

project = "experience"
release = __version__
extensions = ["myst_parser", "sphinx_copybutton", "docs.site.extension"]
exclude_patterns = ["site"]
nitpicky = True

myst_heading_anchors = 4
myst_enable_extensions = ["deflist"]
highlight_language = "none"
smartquotes = False  # which would turn the two hyphens of a flag into a dash

html_theme = "furo"
html_title = f"experience {release}"
html_static_path = ["static"]
html_css_files = ["manual.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False
html_theme_options = {"top_of_page_buttons": []}
