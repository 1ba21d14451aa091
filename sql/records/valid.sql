-- The rows that were not rejected.
SELECT * FROM numbered_rows WHERE reason = 0
