-- How many rows of each file met each fate, and for which doubt.
SELECT part, fate, doubt, count(*) AS row_count, min(place) AS first_place
FROM sifted_rows
GROUP BY part, fate, doubt
