-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% for day, closes in (('observed_from', 0), ('observed_to', 1)) %}
SELECT
    sex, amount_band, age, {{ closes }} AS is_close, length
  {% for name, weight in weights.items() %}
    {% for ending, total in (('', 'sum(%s)' % name), ('_elapsed', 'sum(%s * elapsed)' % name)) %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS DOUBLE)' % total }} AS {{ name }}{{ ending }}
    {% endfor %}
  {% endfor %}
  {% for name, weight in deaths.items() %}
    {% set total = 'sum(CASE WHEN outcome = 1 THEN %s END)' % name if closes else 0 %}
    , coalesce({{ weight.unscaled(total) if weight else 'CAST(%s AS BIGINT)' % total }}, 0) AS {{ name }}
  {% endfor %}
FROM (
    SELECT
        sex, outcome,
        CASE {% for edge in edges | reverse %}WHEN amount >= {{ edge }} THEN {{ loop.revindex }} {% endfor %}ELSE 0 END AS amount_band,
  {% for name, weight in dict(weights, **deaths).items() %}
        {{ weight.scaled if weight else 1 }} AS {{ name }},
  {% endfor %}
  {% set has_turned = 'closes.reached >= born.rank' %}
        closes.year - born.origin - CAST(NOT {{ has_turned }} AS INTEGER) AS age,
        -- The year of age that holds a 29 February has 366 days (counting rule 6).
        365 + CASE CAST({{ has_turned }} AS INTEGER) + born.late
            WHEN 0 THEN closes.leap_before WHEN 1 THEN closes.leap ELSE closes.leap_after END AS length,
        closes."offset" - born."offset" + CASE WHEN {{ has_turned }} THEN {{ closes }} - born.late * closes.leap
            ELSE {{ 365 + closes }} + (1 - born.late) * closes.leap_before END AS elapsed
    FROM observed
    JOIN calendar AS closes ON closes.day = {{ day }}
    JOIN birthdays AS born ON born.day = birth_date
  {% if 'exposure_completed' in weights %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
  {% endif %}
) AS placed
GROUP BY sex, amount_band, age, length
{{ 'UNION ALL' if loop.first }}
{% endfor %}
