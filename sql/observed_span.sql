-- How many policies have a day in the window, and how far back their clocks start.
SELECT
    (SELECT count(*) FROM observed_policies) AS used,
    min(birth_date) AS first_birth,
    min(origin) AS first_entry
FROM records
