-- The dates that ages and follow-up times stand in for.
{% from 'records/scan/macros.sql' import at_age, in_century, in_days with context %}
{# A whole age beside an entry date or a time counts completed units, so it stands for half a one more. #}
{% set half = ' + ' ~ 0.5 / in_a_year.entry_age if reading.whole_ages and 'birth_date' not in roles and ('entry_date' in roles or 'follow_up' in roles) %}
{% set entry %}{{ in_century('entry_date', today | literal ~ ' + INTERVAL 10 YEAR') if 'entry_date' in roles else nominal_entry | literal }}{% endset %}
with_birth AS (
    SELECT
        *,
  {% if 'birth_date' in roles %}
        {{ in_century('birth_date', entry if 'entry_date' in roles else today | literal) }} AS born
  {% elif 'entry_age' not in roles %}
        {{ no_date }} AS born
  {% elif in_a_year.entry_age > 12 %}
        CASE WHEN entry_age BETWEEN 0 AND 150 THEN CAST({{ entry }} AS DATE) - {{ in_days('entry_age') }} END AS born
  {% else %}
        CASE WHEN entry_age BETWEEN 0 AND 150 THEN
            CAST({{ entry }} - to_years(CAST(floor(entry_age) AS INTEGER)) AS DATE)
            - CAST(floor((entry_age - floor(entry_age){{ half }}) * 365 + 0.5) AS INTEGER)
        END AS born
  {% endif %}
    FROM with_ages
),

typed AS (
    SELECT
        *
  {% if 'birth_date' not in roles %}
        , born AS birth_date_read
  {% endif %}
  {% if 'entry_date' not in roles and 'entry_age' not in roles %}
        , CASE WHEN abs(follow_up) <= 150 THEN {{ entry }} END AS entry_date_read
  {% elif 'entry_date' not in roles %}
        , {{ at_age('born', 'entry_age') if 'birth_date' in roles else 'CASE WHEN born IS NOT NULL THEN ' ~ entry ~ ' END' }} AS entry_date_read
  {% endif %}
  {% if 'exit_age' in roles and 'birth_date' in roles %}
        , {{ at_age('born', 'exit_age') }} AS exit_date_read
  {% elif 'exit_age' in roles %}
        -- Counted from the entry, so that rounding cannot put an exit before it.
        , CASE WHEN exit_age BETWEEN 0 AND 150 AND entry_age BETWEEN 0 AND 150 THEN
            CAST({{ entry }} AS DATE) + {{ in_days('exit_age - entry_age') }}
          END AS exit_date_read
  {% elif 'follow_up' in roles %}
        , CASE WHEN abs(follow_up) <= 150 THEN
            CAST({{ at_age('born', 'entry_age') if 'birth_date' in roles and 'entry_date' not in roles else entry }} AS DATE)
            + {{ in_days('follow_up') }}
          END AS exit_date_read
  {% endif %}
    FROM with_birth
),
