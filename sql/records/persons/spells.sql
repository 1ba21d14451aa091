-- One life for each person with several policies, cut into spells wherever the amount changes.
-- The life withdraws only when its last policy in force does.
-- Amounts are added as decimals, which leave no trace of their order, or of a policy that has gone.
{% from 'macros.sql' import no_exit %}
{% set amount = 'CAST(greatest(least(coalesce(amount, 0), 1e20), -1e20) AS DECIMAL(33, 12))' if 'amount' in fields.roles else '0' %}
WITH at_risk AS (
    SELECT * FROM policies WHERE is_merged AND last_day >= entry_date
),

changes AS (
    SELECT person_key, day, sum(policies) AS policies, sum(amount) AS amount, max(died) AS died, max(withdrew) AS withdrew
    FROM (
        SELECT person_key, entry_date AS day, 1 AS policies, {{ amount }} AS amount, 0 AS died, 0 AS withdrew FROM at_risk
        UNION ALL
        SELECT person_key, last_day + 1, -1, -{{ amount }},
               CASE WHEN status = 1 THEN 1 ELSE 0 END, CASE WHEN status = 2 THEN 1 ELSE 0 END
        FROM at_risk WHERE last_day < {{ no_exit }}
    ) AS movements
    GROUP BY person_key, day
),

spells AS (
    SELECT
        person_key,
        day AS opens,
        lead(day) OVER in_time AS closes,
        sum(policies) OVER in_time AS in_force,
        sum(policies) OVER in_time > policies AS follows,
        coalesce(sum(policies) OVER in_time + lead(policies) OVER in_time > 0, FALSE) AS goes_on,
        sum(amount) OVER in_time AS total,
        lead(died) OVER in_time AS died,
        lead(withdrew) OVER in_time AS withdrew
    FROM changes
    WINDOW in_time AS (PARTITION BY person_key ORDER BY day)
)

SELECT
    part, row_id, sex, birth_date, opens AS entry_date, closes - 1 AS exit_date,
    CAST(CASE WHEN died = 1 THEN 1 WHEN withdrew = 1 AND NOT goes_on THEN 2 ELSE 0 END AS TINYINT) AS status,
    coalesce(closes - 1, {{ no_exit }}) AS last_day, origin, follows, goes_on
{% if 'amount' in fields.roles %}
    , CAST(total AS DOUBLE) AS amount
{% endif %}
{% if 'report_date' in fields.roles %}
    , CASE WHEN died = 1 THEN first_report END AS report_date
{% endif %}
{% if 'entry_report_date' in fields.roles %}
    , CASE WHEN opens = persons.entry_date THEN entry_report_date END AS entry_report_date
{% endif %}
{% for _ in fields.segments %}
    , segment_{{ loop.index0 }}
{% endfor %}
{% if keep_ids %}
    {{ ', id_text' if 'id' in fields.roles }}, person_text
{% endif %}
FROM spells
JOIN persons ON persons.person_key = spells.person_key
WHERE in_force > 0 AND opens >= birth_date
