-- The extract held as typed, so that it can be weighed and then read without parsing it twice.
SELECT * FROM extract_rows
