-- How each row of the policy being explained was read, and what became of it (counting rule 9).
SELECT
    part, row_id, sex, birth_date, entry_date, exit_date, status,
    CASE WHEN row_id IN (SELECT row_id FROM observed_policies WHERE row_id IN (SELECT row_id FROM chosen)) THEN 'used'
         WHEN row_id IN (SELECT row_id FROM policies WHERE row_id IN (SELECT row_id FROM chosen)) THEN 'outside_window'
         ELSE 'duplicates' END AS fate
FROM chosen
