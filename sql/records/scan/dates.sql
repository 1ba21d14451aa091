-- Places two-digit years, and blanks the dates that stand for none.
{% from 'records/scan/macros.sql' import in_century with context %}
entered AS (
    SELECT
        *,
        -- A few entries are dated ahead of the extract; none is dated 90 years before it.
        {{ in_century('entry_date', today | literal ~ ' + INTERVAL 10 YEAR') }} AS entry_placed
    FROM typed
),

dated AS (
    SELECT
        *,
        {{ in_century('birth_date', 'entry_placed') }} AS birth_date,
{% for role in exits + reports %}
        -- Systems write "no date" as the last day that they can hold, or as their day zero.
{% if role not in short_years %}
        CASE WHEN {{ role }}_read IS NULL OR {{ role }}_read BETWEEN DATE '1900-01-02' AND DATE '2999-12-30' THEN {{ role }}_read
{% else %}
        CASE
{% endif %}
             WHEN {{ role }}_read >= DATE '9999-01-01' OR {{ role }}_read < {{ earliest | literal }} THEN NULL
             WHEN {{ role }}_read >= DATE '2999-12-31'
              AND {{ role }}_read IN (DATE '2999-12-31', DATE '3000-01-01', DATE '4712-12-31') THEN NULL
             WHEN {{ role }}_read <= DATE '1900-01-01' AND {{ role }}_read < entry_placed
              AND {{ role }}_read IN (DATE '1753-01-01', DATE '1899-12-30', DATE '1899-12-31', DATE '1900-01-01') THEN NULL
             ELSE {{ in_century(role, 'entry_placed + INTERVAL 90 YEAR') }} END AS {{ role }}_given,
{% endfor %}
        entry_placed AS entry_date
    FROM entered
),
