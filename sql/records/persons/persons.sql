-- Each person who holds several policies. Sex, birth date and segments are those of the first
-- policy, and the person dies on the first date of death that any policy gives.
WITH summed AS (
    SELECT
        person_key,
        count(*) AS policy_count,
        min(entry_date) AS first_entry,
        min(CASE WHEN status = 1 THEN last_day END) AS died_on,
        max(last_day) AS covered_to,
        {{ 'min(CASE WHEN status = 1 THEN report_date END) AS first_report,' if 'report_date' in fields.roles }}
        min(birth_date) < max(birth_date) OR min(sex) < max(sex) AS disagrees
    FROM shared_persons
    GROUP BY person_key
),

firsts AS (
    SELECT min(row_id) AS row_id
    FROM shared_persons
    JOIN summed USING (person_key)
    WHERE entry_date = first_entry
    GROUP BY person_key
)

SELECT * FROM shared_persons JOIN summed USING (person_key) WHERE row_id IN (SELECT row_id FROM firsts)
