import random
import re

import pytest

from experience.language.rounding import Estimate, as_p_value

MILLION = 1e6


@pytest.mark.parametrize(
    ("estimate", "english", "spanish"),
    [
        (
            Estimate(317_141_242, (212 * MILLION, 428 * MILLION)),
            ("320 million", "210 to 430 million"),
            ("320 millones", "210 a 430 millones"),
        ),
        (
            Estimate(3_433_141_242, (3_329 * MILLION, 3_541 * MILLION)),
            ("3,430 million", "3,330 to 3,540 million"),
            ("3.430 millones", "3.330 a 3.540 millones"),
        ),
        (
            Estimate(1_040_000, (-1_520_000, 4_410_000)),
            ("1.0 million", "−1.5 to 4.4 million"),
            ("1,0 millones", "−1,5 a 4,4 millones"),
        ),
        (
            Estimate(1.2e6, (-9e6, 11e6)),
            ("1 million", "−9 to 11 million"),
            ("1 millón", "−9 a 11 millones"),
        ),
        (
            Estimate(3.4312e12, (3.33e12, 3.54e12)),
            ("3,430 billion", "3,330 to 3,540 billion"),
            ("3.430 mil millones", "3.330 a 3.540 mil millones"),
        ),
        (
            Estimate(2_345_678, (2_339_000, 2_352_000)),
            ("2,346,000", "2,339,000 to 2,352,000"),
            ("2.346.000", "2.339.000 a 2.352.000"),
        ),
        (Estimate(17.234, (16.61, 17.88)), ("17.2", "16.6 to 17.9"), ("17,2", "16,6 a 17,9")),
        (
            Estimate(0.789, (0.754, 0.826), percent=True),
            ("79%", "75% to 83%"),
            ("79%", "75% a 83%"),
        ),
        (Estimate(0.0, (0.0, 0.369), percent=True), ("0%", "0% to 40%"), ("0%", "0% a 40%")),
        (
            Estimate(0.0002, (-0.0071, 0.0078), percent=True, signed=True),
            ("0.0%", "−0.7% to +0.8%"),
            ("0,0%", "−0,7% a +0,8%"),
        ),
    ],
)
def test_a_figure_keeps_the_digits_that_its_interval_supports(estimate, english, spanish):
    for lang, expected in (("en", english), ("es", spanish)):
        assert (estimate.figure.text(lang), estimate.range.text(lang)) == expected


@pytest.mark.parametrize(
    ("estimate", "words"),
    [
        (Estimate(317_141_242), "317 million"),
        (Estimate(317_141_242, (float("nan"), float("nan"))), "317 million"),
        (Estimate(0.0), "0"),
        (Estimate(float("nan")), "–"),
        (Estimate(15.123456, (15.123455, 15.123457)), "15.12 (95% interval 15.12 to 15.12)"),
    ],
)
def test_a_missing_or_tiny_interval_earns_no_more_digits(estimate, words):
    assert estimate.in_words.text() == words


def test_rounding_never_moves_a_figure_by_more_than_a_sixth_of_its_reach():
    draw, words = random.Random(1), {"": 1, "million": 1e6, "billion": 1e9, "trillion": 1e12}
    for _ in range(2000):
        value = draw.choice([-1, 1]) * 10 ** draw.uniform(-3, 15)
        reach = abs(value) * 10 ** draw.uniform(-2, 1)
        text = Estimate(value, (value - reach, value + 2 * reach)).figure.text()
        digits, word = re.fullmatch(r"([−\d,.]+) ?(\w*)", text).groups()
        read = float(digits.replace(",", "").replace("−", "-")) * words[word]
        assert abs(read - value) <= reach / 6, text


@pytest.mark.parametrize(
    ("value", "text"),
    [(304e6, "+300 million"), (3.4e6, "+3 million"), (-291_362, "−300,000"), (1e-7, "0")],
)
def test_a_small_part_of_a_large_sum_does_not_read_as_none(value, text):
    whole = Estimate(3.43e9, (3.33e9, 3.54e9)).precision
    assert whole.of_part(value, signed=True).text() == text


def test_a_tiny_p_value_is_not_shown_as_zero():
    assert [as_p_value(p).text("es") for p in (1e-9, 0.001, 0.0504)] == ["<0,001", "0,001", "0,050"]
