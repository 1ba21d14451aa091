-- The rows in which the plain reading met something that it could not read.
SELECT as_typed, number_unread FROM scanned WHERE as_typed IS NOT NULL LIMIT {{ limit }}
