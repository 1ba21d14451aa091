"""What a column's name says of its numbers. Matching a header ignores its units; a price cannot."""

import re

from experience.files.text import fold

MONTHLY = r"month\w*|mo?n?thly|mensu\w+|mes|meses|pcm|pm"
YEARLY = r"annual\w*|annum|anual|annuel\w*|year\w*|ano|anos|pa|12 (months|meses)"
OTHER_PERIOD = (
    r"week\w*|pw|fortnight\w*|quarter\w*|daily|days?|semi ?annual\w*|half year\w*"
    r"|seman\w+|quincen\w+|trimest\w+|semest\w+|diari[oa]|dias?"
)
YEARS_TOTAL = rf"(annual|anual|yearly) (\w+ )*({MONTHLY})|12 (months|meses)"
THOUSANDS = r"000s?|thousands?|millions?|mil|miles|millones"


def says(text: str, words: str) -> bool:
    """Whether any of `words`, a pattern, stands alone in text such as pension_pm or PensionPM."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    return bool(re.search(rf"\b({words})\b", re.sub(r"[\W_]+", " ", fold(spaced))))
