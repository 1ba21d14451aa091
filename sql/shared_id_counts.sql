-- How many rows are duplicates, overlap another spell of their id, or start after its first.
SELECT
    count(CASE WHEN is_duplicate THEN 1 END) AS duplicates,
    count(CASE WHEN is_overlapping THEN 1 END) AS overlapping,
    count(CASE WHEN is_later_spell THEN 1 END) AS later_spells
FROM shared_ids
