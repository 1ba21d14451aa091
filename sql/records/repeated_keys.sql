-- The ids, or persons, that more than one row has.
SELECT {{ key }} FROM {{ rows }} WHERE {{ key }} IS NOT NULL GROUP BY {{ key }} HAVING count(*) > 1
