-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% from 'exposure/macros.sql' import has_turned %}
{% for day, closes in (('observed_from', 0), ('observed_to', 1)) %}
SELECT
    sex, amount_band, turned_in - birth_year AS age, {{ closes }} AS is_close, length
  {% for name, weight in weights.items() %}
    {% for ending, total in (('', 'sum(%s)' % name), ('_elapsed', 'sum(%s * (day_count - base))' % name)) %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS DOUBLE)' % total }} AS {{ name }}{{ ending }}
    {% endfor %}
  {% endfor %}
  {% for name, weight in deaths.items() %}
    {% set total = 'sum((outcome & 1) * %s)' % name if closes else 0 %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS BIGINT)' % total }} AS {{ name }}
  {% endfor %}
FROM (
    SELECT
        sex, outcome, born.origin AS birth_year, born.late,
        CASE{% for edge in edges | reverse %} WHEN amount >= {{ edge }} THEN {{ loop.revindex }}{% endfor %} ELSE 0 END AS amount_band,
  {% for name, weight in dict(weights, **deaths).items() %}
        {{ weight.scaled if weight else 1 }} AS {{ name }},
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
