-- How many ids have both rows that are kept and rows that are excluded.
SELECT count(*) FROM (
    SELECT id_text
    FROM (SELECT trim(CAST({{ column }} AS VARCHAR)) AS id_text, fate FROM sifted_rows)
    WHERE fate IN ({{ fates | literal }}) AND lower(id_text) NOT IN ({{ blanks | literal }})
    GROUP BY id_text
    HAVING min(fate) = {{ fates[0] }} AND max(fate) <> {{ fates[0] }}
)
