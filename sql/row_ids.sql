-- The scanned rows with `row_id`, which rises by one from each row of a file to the next.
SELECT {{ 'rowid AS row_id, ' if plain }}* FROM scanned
