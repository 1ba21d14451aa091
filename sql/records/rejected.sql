-- The rejected rows, as they were typed.
SELECT part, row_id, reason, as_typed
FROM numbered_rows
WHERE reason > 0 AND reason <> {{ not_a_record }}
LIMIT {{ limit }}
