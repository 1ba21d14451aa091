-- The rows as they were held, each with its `place`, which rises by one from each to the next.
SELECT *, {{ 'rowid' if numbers_rows else 'row_id' }} AS place FROM unsifted_rows
