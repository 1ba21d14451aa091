-- How many rows are duplicates, and how many overlap another spell of their id.
SELECT
    count(CASE WHEN is_duplicate THEN 1 END) AS duplicates,
    count(CASE WHEN is_overlapping THEN 1 END) AS overlapping
FROM shared_ids
