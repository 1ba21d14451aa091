-- The rows that a later snapshot replaced, the policies that vanished, and the first known exit.
SELECT
    (SELECT count(*) FROM valid) - count(*) AS superseded,
    count(CASE WHEN vanished THEN 1 END) AS vanished,
    min(CASE WHEN status > 0 THEN exit_date END) AS first_exit
FROM latest
