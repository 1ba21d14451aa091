-- Some values that are not blank, from which to tell dates, numbers and words apart.
SELECT typed, count(*) AS row_count
FROM (
    SELECT {{ text }} AS typed FROM {{ table }}
    WHERE lower(trim({{ text }})) NOT IN ({{ blanks | literal }})
    LIMIT {{ limit }}
)
GROUP BY typed
