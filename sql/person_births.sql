-- The most dates of birth that any one person has. A placeholder for "unknown" has many.
SELECT coalesce(max(births), 0) FROM (
    SELECT count(DISTINCT birth_date) AS births FROM own_policies WHERE person_key IS NOT NULL GROUP BY person_key
) AS each_person
