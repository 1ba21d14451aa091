-- How many rows share a sex, a birth date and the months from birth to entry, for a slice of the
-- birth dates. `entries` tells the rows that also share the entry date.
SELECT
    sex,
    birth_date,
    12 * (year(entry_date) - year(birth_date)) + month(entry_date) - month(birth_date) AS months,
    count(*) AS row_count,
    count(DISTINCT entry_date) AS entries
FROM valid
WHERE {{ 'TRUE' if stride == 1 else "CAST(floor(datediff('day', DATE '1500-01-01', birth_date) / 64) AS INTEGER) % " ~ stride ~ ' = 0' }}
GROUP BY 1, 2, 3
