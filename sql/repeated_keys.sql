-- The ids that more than one row has.
SELECT id_key FROM {{ rows }} WHERE id_key IS NOT NULL GROUP BY id_key HAVING count(*) > 1
