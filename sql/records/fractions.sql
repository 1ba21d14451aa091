-- Whether any age in a column has a fraction.
SELECT count(*) > 0 FROM {{ table }} WHERE regexp_matches({{ text }}, '[.,][0-9]*[1-9]')
