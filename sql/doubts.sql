-- The rows in which the one-pass reading met something that it could not read.
SELECT as_typed, {{ 'amount IS NULL' if 'amount' in fields.roles else 'FALSE' }} AS unread
FROM numbered_rows
WHERE as_typed IS NOT NULL
LIMIT {{ limit }}
