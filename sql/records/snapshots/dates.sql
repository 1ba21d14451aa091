-- The dates of the snapshots, as they were typed.
SELECT snapshot, count(*) AS row_count FROM scanned WHERE reason = 0 GROUP BY snapshot LIMIT {{ limit }}
