-- How far back the records' clocks start.
SELECT min(birth_date) AS first_birth, min(origin) AS first_entry FROM records
