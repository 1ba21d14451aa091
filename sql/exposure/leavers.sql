-- The records whose last day is in the window, with all that the counts ask of them.
SELECT sex, birth_date, origin, last_day, status{% for column in columns %}, {{ column }}{% endfor %}

FROM observed
WHERE last_day <= {{ end | literal }}
