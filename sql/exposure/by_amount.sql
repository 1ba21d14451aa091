-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% from 'macros.sql' import at_least %}
{% for day, closes in (('observed_from', 0), ('observed_to', 1)) %}
SELECT
    sex, amount_band, age, {{ closes }} AS is_close, length
  {% for name, weight in weights.items() %}
    {% for ending, total in (('', 'sum(%s)' % name), ('_elapsed', 'sum(%s * elapsed)' % name)) %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS DOUBLE)' % total }} AS {{ name }}{{ ending }}
    {% endfor %}
  {% endfor %}
  {% for name, weight in deaths.items() %}
    {% set total = 'sum(died * %s)' % name if closes else 0 %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS BIGINT)' % total }} AS {{ name }}
  {% endfor %}
FROM (
    SELECT
        sex,
        CAST(outcome = 1 AS INTEGER) AS died,
        ({% for edge in edges %}CAST(coalesce(amount, 0) >= {{ edge }} AS INTEGER){{ ' + ' if not loop.last }}{% endfor %}) % {{ edges | length + 1 }} AS amount_band,
  {% for name, weight in dict(weights, **deaths).items() %}
        {{ weight.scaled if weight else 1 }} AS {{ name }},
  {% endfor %}
        1 - {{ at_least('closes.reached', 'born.rank') }} AS early,
        closes.year - born.origin - early AS age,
        -- The year of age that holds a 29 February has 366 days (counting rule 6).
        365 + (closes.leaps >> (1 - early + born.late)) % 2 AS length,
        closes."offset" - born."offset" + {{ closes }} + early * 365
            + (early - born.late) * ((closes.leaps >> (1 - early)) & 1) AS elapsed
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
