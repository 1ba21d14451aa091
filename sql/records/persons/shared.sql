-- The policies of those who hold several.
SELECT * FROM own_policies WHERE person_key IN (SELECT person_key FROM repeated_keys)
