-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% from 'exposure/macros.sql' import years_on %}
{% for day, condition, closes, dies in (
    ('observed_from', 'TRUE', 0, false),
    ('last_day', 'last_day <= ' ~ end | literal, 1, true),
    (end | literal, 'last_day > ' ~ end | literal, 1, false),
) %}
SELECT
    sex, amount_band, age, {{ closes }} AS is_close, length
  {% for name, weight in weights.items() %}
    {% set total, elapsed = ('sum(%s)' % name, 'sum(%s * elapsed)' % name) if weight else ('count(*)', 'sum(elapsed)') %}
    {% for column, sum in ((name, total), (name ~ '_elapsed', elapsed ~ (' + ' ~ total) * closes)) %}
    , {{ weight.unscaled(sum) if weight else 'CAST(%s AS DOUBLE)' % sum }} AS {{ column }}
    {% endfor %}
  {% endfor %}
  {% for name, weight in deaths.items() %}
    {% set total = 'sum(died%s)' % (' * ' ~ name if weight else '') if dies else 0 %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS BIGINT)' % total }} AS {{ name }}
  {% endfor %}
FROM (
    SELECT *, day_count - base AS elapsed
    FROM (
        SELECT
            sex, born.first_code, CAST(status = 1 AS TINYINT) AS died,
            CASE{% for edge in edges | reverse %} WHEN amount >= {{ edge }} THEN {{ loop.revindex }}{% endfor %} ELSE 0 END AS amount_band,
  {% for name, weight in dict(weights, **deaths).items() if weight %}
            {{ weight.scaled }} AS {{ name }},
  {% endfor %}
            {{ years_on('born', 'closes') }} AS age,
            closes.day_number - born."offset" AS day_count
        FROM {{ leavers if dies else 'observed' }} AS observed
        JOIN calendar AS closes ON closes.day = {{ day }}
        JOIN birthdays AS born ON born.day = birth_date
  {% if 'exposure_completed' in weights %}
        JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
  {% endif %}
        WHERE {{ condition }}
    ) AS aged
    JOIN years_of_age ON code = first_code + 2 * age
) AS placed
GROUP BY 1, 2, 3, length
{{ 'UNION ALL' if not loop.last }}
{% endfor %}
