-- How the rows end, by their status and cause as typed. Rejected rows stand apart.
{% set texts %}{% for name in ('status_text', 'cause') %}{{ name if name in fields.texts else "''" }} AS {{ name }}, {% endfor %}{% endset %}
SELECT
    status_text, cause, status, is_rejected,
    count(*) AS records,
    count(CASE WHEN last_day < entry_date THEN 1 END) AS unobserved,
    count(CASE WHEN entry_date > origin AND NOT follows THEN 1 END) AS later_spells
FROM (
    SELECT {{ texts }} status, FALSE AS is_rejected, entry_date, last_day, origin, follows FROM records WHERE NOT goes_on
    UNION ALL
    SELECT {{ texts }} status, TRUE, NULL, NULL, NULL, FALSE FROM numbered_rows WHERE reason > 0 AND status > 0
) AS ended
GROUP BY status_text, cause, status, is_rejected
