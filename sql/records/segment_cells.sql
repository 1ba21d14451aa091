-- How many combinations of the segments' values there are.
SELECT count(*) FROM (SELECT DISTINCT {{ segments | join(', ') }} FROM valid) AS combinations
