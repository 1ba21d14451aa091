-- How many rows of each file got each verdict (0 is valid), and how many were kept with a gap.
SELECT
    part,
    reason,
    count(*) AS row_count,
    count(CASE WHEN status = 1 THEN 1 END) AS deaths,
    count(CASE WHEN reason = 0 AND {{ 'uncounted_death' if fields.second_opinions else 'FALSE' }} THEN 1 END) AS uncounted_deaths,
    min(row_id) AS first_id,
    count(CASE WHEN reason = 0 AND {{ 'amount IS NULL' if 'amount' in fields.roles else 'FALSE' }} THEN 1 END) AS unread_amounts,
    count(CASE WHEN reason = 0 AND {{ 'report_unread' if 'report_date' in fields.roles or 'entry_report_date' in fields.roles else 'FALSE' }} THEN 1 END) AS unread_reports
FROM numbered_rows
GROUP BY part, reason
