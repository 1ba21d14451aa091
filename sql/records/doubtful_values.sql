-- The values of some columns, as typed, in the rows where the one-pass reading met something that it
-- could not read. Of the amounts, only those that it could not read matter.
WITH doubts AS (SELECT * FROM numbered_rows WHERE as_typed IS NOT NULL)
{% for role in roles %}
SELECT
    {{ role | literal }} AS role,
    split_part(as_typed, {{ separator | literal }}, {{ fields.shown.index(fields.roles[role]) + 1 }}) AS typed,
    count(*) AS row_count
FROM doubts
{{ 'WHERE amount IS NULL' if role == 'amount' }}
GROUP BY typed
{{ 'UNION ALL' if not loop.last }}
{% endfor %}
