-- The number of policies for each date of birth, in which heaps show.
SELECT birth_date, count(*) AS records FROM policies GROUP BY birth_date
