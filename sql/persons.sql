-- Each person who holds several policies. Sex, birth date and segments are those of the first
-- policy, and the person dies on the first date of death that any policy gives.
{% from 'macros.sql' import carried %}
WITH ranked AS (
    SELECT
        *,
        row_number() OVER (PARTITION BY person_key ORDER BY entry_date, row_id) AS place,
        count(*) OVER person AS policy_count,
        min(CASE WHEN status = 1 THEN last_day END) OVER person AS died_on,
        max(coalesce(last_day, DATE '9999-12-31')) OVER person AS covered_to,
{% if 'report_date' in fields.roles %}
        min(CASE WHEN status = 1 THEN report_date END) OVER person AS first_report,
{% endif %}
        min(birth_date) OVER person < max(birth_date) OVER person
            OR min(sex) OVER person < max(sex) OVER person AS disagrees
    FROM own_policies
    WHERE person_key IS NOT NULL
    WINDOW person AS (PARTITION BY person_key)
)
SELECT * FROM ranked WHERE place = 1 AND policy_count > 1
