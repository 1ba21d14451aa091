-- The observed spells by the years in which they begin and end, for the roll-forward. One that
-- begins before the window, or ends after it, is put in the year just outside.
SELECT
    CASE WHEN entry_date < {{ start | literal }} THEN {{ start.year - 1 }} ELSE year(entry_date) END AS entry_year,
    CASE WHEN last_day <= {{ end | literal }} THEN year(last_day) ELSE {{ end.year + 1 }} END AS exit_year,
    outcome = 1 AS died,
    follows,
    follows AND (dayofyear(entry_date) = 1 OR entry_date = {{ start | literal }}) AS follows_new_year,
    goes_on,
    goes_on AND (dayofyear(last_day + 1) = 1 OR last_day = {{ end | literal }}) AS goes_on_year_end,
    count(*) AS lives
FROM observed
GROUP BY 1, 2, 3, 4, 5, 6, 7
