-- The evidence on a column's decimal mark: values that only a point explains, values that only a
-- comma explains, and an example of those, like 1.234, that the two would read differently.
WITH marked AS (
    SELECT
        {{ text }} AS typed,
        regexp_matches({{ text }}, {{ point | literal }}) AS with_point,
        regexp_matches({{ text }}, {{ comma | literal }}) AS with_comma
    FROM {{ table }}
    WHERE contains({{ text }}, '.') OR contains({{ text }}, ',')
)
SELECT
    count(CASE WHEN with_point AND NOT with_comma THEN 1 END) AS only_point,
    count(CASE WHEN with_comma AND NOT with_point THEN 1 END) AS only_comma,
    min(CASE WHEN with_point AND with_comma THEN typed END) AS either
FROM marked
