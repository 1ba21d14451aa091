-- The totals and notes found among the records, which may state a row count.
SELECT as_typed
FROM scanned
WHERE reason = {{ not_a_record }} AND regexp_matches(as_typed, '[0-9]')
LIMIT 20
