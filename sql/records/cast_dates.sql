-- Some dates as the one-pass reading casts them, to be compared with Python's reading.
-- NULL for those that it cannot read.
{% from 'macros.sql' import cast_date %}
SELECT text, CASE WHEN day BETWEEN {{ earliest | literal }} AND DATE '9999-12-31' THEN day END AS day
FROM (SELECT text, {{ cast_date('text', pattern, time_of_day) }} AS day FROM date_texts)
