-- The events, on their last day at risk, for choosing the window.
{% from 'decrements/macros.sql' import is_event %}
SELECT last_day AS day, count(*) AS events
FROM records
WHERE last_day >= entry_date AND {{ is_event(event, 'status') }}
GROUP BY last_day
