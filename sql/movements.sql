-- The observed spells by the years in which they begin and end, for the roll-forward. One that
-- begins before the window, or ends after it, is put in the year just outside.
WITH spells AS (
    SELECT
        CASE WHEN entry_date < {{ start | literal }} THEN {{ start.year - 1 }} ELSE year(entry_date) END AS entry_year,
        CASE WHEN last_day <= {{ end | literal }} THEN year(last_day) ELSE {{ end.year + 1 }} END AS exit_year,
        outcome = 1 AS died,
        follows,
        follows AND (dayofyear(entry_date) = 1 OR entry_date = {{ start | literal }}) AS follows_new_year,
        goes_on,
        goes_on AND (dayofyear(last_day + 1) = 1 OR last_day = {{ end | literal }}) AS goes_on_year_end
    FROM observed
)
{% set merged = ['follows', 'follows_new_year', 'goes_on', 'goes_on_year_end'] %}
SELECT
    entry_year, exit_year, died, count(*) AS lives
    {% for column in merged %}, {{ column if persons else 'FALSE AS ' ~ column }}{% endfor %}

FROM spells
GROUP BY entry_year, exit_year, died{% for column in merged if persons %}, {{ column }}{% endfor %}
