-- How many rows are duplicates, overlap another spell of their id, start after its first, or
-- record its death once more.
SELECT
    count(CASE WHEN is_duplicate THEN 1 END) AS duplicates,
    count(CASE WHEN is_overlapping THEN 1 END) AS overlapping,
    count(CASE WHEN is_later_spell THEN 1 END) AS later_spells,
    count(CASE WHEN dies_again THEN 1 END) AS further_deaths
FROM shared_ids
