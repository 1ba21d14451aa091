-- The most dates of birth that any one person has. A placeholder for "unknown" has many.
SELECT coalesce(max(births), 1) FROM (
    SELECT count(DISTINCT birth_date) AS births
    FROM shared_persons
    WHERE person_key IN (SELECT person_key FROM persons WHERE disagrees)
    GROUP BY person_key
) AS each_person
