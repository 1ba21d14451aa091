-- The ways in which some words are typed in a column.
SELECT DISTINCT {{ text }} AS typed FROM {{ table }} WHERE lower({{ text }}) IN ({{ words | literal }})
