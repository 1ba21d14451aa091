-- Where observation opens and closes on the clock of age, by band of amount. This is far less work
-- than a second count of the cells, and exposure/by_amount.py makes exact years of age from it.
--
-- `elapsed` is the days of that year of age that lie before the opening, or the close.
{% from 'macros.sql' import leap %}
WITH movements AS (
{% for day, closes in (('observed_from', 0), ('observed_to', 1)) %}
    SELECT
        sex,
        {% for edge in edges %}CASE WHEN amount >= {{ edge }} THEN 1 ELSE 0 END{{ ' + ' if not loop.last }}{% endfor %} AS amount_band,
        age_clock.origin AS age_origin,
        age_clock.late,
        closes.year + CAST(closes.reached >= age_clock.rank AS INTEGER) - 1 AS birthday_year,
        closes.year,
        {{ closes }} AS is_close
  {% for name, weight in weights.items() %}
        , sum({{ weight.scaled if weight else 1 }}) AS {{ name }}
        , sum({{ weight.scaled ~ ' * ' if weight }}(closes."offset" - age_clock."offset")) AS {{ name }}_offset
  {% endfor %}
  {% for name, weight in deaths.items() %}
        , {{ 'sum(CASE WHEN outcome = 1 THEN %s ELSE 0 END)' % (weight.scaled if weight else 1) if closes else 0 }} AS {{ name }}
  {% endfor %}
    FROM observed
    JOIN calendar AS closes ON closes.day = {{ day }}
    JOIN birthdays AS age_clock ON age_clock.day = birth_date
  {% if 'exposure_completed' in weights %}
    JOIN anniversaries AS duration_clock ON duration_clock.day = observed.origin
  {% endif %}
    GROUP BY 1, 2, 3, 4, 5, 6
    {{ 'UNION ALL' if loop.first }}
{% endfor %}
),

placed AS (
    SELECT
        *,
        birthday_year - age_origin AS age,
        365 + {{ leap('birthday_year + late') }} AS length,
        (year - birthday_year) * (365 + {{ leap('birthday_year') }}) - late * {{ leap('birthday_year') }} + is_close AS shift
    FROM movements
)

SELECT
    sex, amount_band, age, is_close, length
{% for name, weight in weights.items() %}
  {% for ending, total in (('', 'sum(%s)' % name), ('_elapsed', 'sum(%s_offset + %s * shift)' % (name, name))) %}
    , {{ weight.unscaled(total) if weight else 'CAST(%s AS DOUBLE)' % total }} AS {{ name }}{{ ending }}
  {% endfor %}
{% endfor %}
{% for name, weight in deaths.items() %}
    , {{ weight.unscaled('sum(%s)' % name) if weight else 'CAST(sum(%s) AS BIGINT)' % name }} AS {{ name }}
{% endfor %}
FROM placed
GROUP BY sex, amount_band, age, is_close, length
