-- The scanned rows with `row_id`, which rises by one from each row of a file to the next, and with
-- the columns that are cheaper to work out than to hold.
{% from 'macros.sql' import no_exit, unobserved_days %}
SELECT
    {{ 'rowid AS row_id,' if one_pass }}
    {{ 'CAST(0 AS SMALLINT) AS part,' if fields.source.parts | length == 1 }}
    *,
    CASE WHEN last_day < {{ no_exit }} THEN last_day + {{ unobserved_days(exit_day_covered) }} END AS exit_date
FROM scanned
