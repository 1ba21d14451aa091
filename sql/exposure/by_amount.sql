-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% from 'exposure/macros.sql' import has_turned %}
{% for day, closes in (('observed_from', 0), ('observed_to', 1)) %}
SELECT
    sex, amount_band, turned_in - birth_year AS age, {{ closes }} AS is_close, length
  {% for name, weight in weights.items() %}
    {% if weight %}
    , {{ weight.unscaled('sum(%s)' % name) }} AS {{ name }}
    , {{ weight.unscaled('sum(%s * (day_count - base))' % name) }} AS {{ name }}_elapsed
    {% else %}
    , CAST(count(*) AS DOUBLE) AS {{ name }}
    , CAST(sum(day_count - base) AS DOUBLE) AS {{ name }}_elapsed
    {% endif %}
  {% endfor %}
  {% for name, weight in deaths.items() %}
    {% set total = 'sum(died%s)' % (' * ' ~ name if weight else '') if closes else 0 %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS BIGINT)' % total }} AS {{ name }}
  {% endfor %}
FROM (
    SELECT
        sex, born.origin AS birth_year, born.late,
        CAST(outcome = 1 AS TINYINT) AS died,
        CASE{% for edge in edges | reverse %} WHEN amount >= {{ edge }} THEN {{ loop.revindex }}{% endfor %} ELSE 0 END AS amount_band,
  {% for name, weight in dict(weights, **deaths).items() if weight %}
        {{ weight.scaled }} AS {{ name }},
  {% endfor %}
        closes.year - 1 + {{ has_turned('born', 'closes') }} AS turned_in,
        closes.day_number + {{ closes }} - born."offset" AS day_count
    FROM observed
    JOIN calendar AS closes ON closes.day = {{ day }}
    JOIN birthdays AS born ON born.day = birth_date
  {% if 'exposure_completed' in weights %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
  {% endif %}
) AS placed
JOIN years_of_age ON code = 2 * turned_in + late
GROUP BY 1, 2, 3, length
{{ 'UNION ALL' if loop.first }}
{% endfor %}
