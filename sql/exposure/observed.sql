-- The part of each record that falls inside the window (counting rules 1 to 4).
-- `outcome` is the status of a record whose last observed day is its last, and otherwise 0.
-- CASE is quicker than greatest() and least().
SELECT
    *,
{% if bands is defined %}
    CASE WHEN amount IS NULL THEN '(blank)'
  {% for name, edge in bands.items() %}
        WHEN amount < {{ edge }} THEN {{ name | literal }}
  {% endfor %}
        ELSE {{ last_band | literal }}
    END AS {{ band_column }},
{% endif %}
    CASE WHEN entry_date > {{ start | literal }} THEN entry_date ELSE {{ start | literal }} END AS observed_from,
    CASE WHEN last_day <= {{ end | literal }} THEN last_day ELSE {{ end | literal }} END AS observed_to,
    CASE WHEN last_day <= {{ end | literal }} THEN status ELSE CAST(0 AS TINYINT) END AS outcome
FROM {{ table }}
WHERE entry_date <= {{ end | literal }} AND last_day >= {{ start | literal }} AND last_day >= entry_date
