-- Whether any of these columns holds only dates from 1 to 12 January, which in the other order of
-- day and month would be firsts of the month.
SELECT coalesce({% for role in roles %}bool_and({{ role }}_early){{ ' OR ' if not loop.last }}{% endfor %}, FALSE)
FROM scanned
