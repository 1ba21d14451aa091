-- The records in force, grouped so that a value is as good as linear within each group: by half a
-- year of age, and by whole years of every other time. A group keeps each time's weighted mean.
-- Times are years from the valuation date. A NULL term is for life.
{% set every = ['term', 'maturity_date', 'maturity_age', 'deferment', 'vesting_date', 'vesting_age', 'guarantee', 'premium', 'premium_term', 'premium_frequency', 'indexation', 'spouse_share'] %}
{% set lives %}sex{% for place in range(classes) %}, class_{{ place }}{% endfor %}{% endset %}
{% set times = ['duration', 'deferred', 'term', 'guarantee', 'premium_term'] %}
{% set keys = lives ~ ', kind, growth, premium_frequency, age_key, has_spouse, ' ~ times | join('_key, ') ~ '_key' %}
{# A record with no amount weighs a little, so that every group has a mean. #}
{% macro mean(time, size) -%}
{% set weight = '(abs(%s) + %.6e)' | format(size, largest[size] / 1e6) %}
({{ summand(weight ~ ' * ' ~ time, 256 * largest[size]).total }}) / ({{ summand(weight, largest[size]).total }}) AS {{ time }}
{%- endmacro %}
{% macro not_negative(time) -%}
CASE WHEN {{ time }} < 0 THEN 0 ELSE {{ time }} END
{%- endmacro %}
WITH given AS (
    SELECT
        in_force_rows.*,
        coalesce(duration, 0) AS elapsed,
        coalesce({{ 'benefit_kind_values.value, ' if 'benefit_kind' in terms }}{{ usual_kind | literal }}) AS named
{% for role in every %}
        , {{ role ~ '_values.value' if role in terms else 'CAST(NULL AS DOUBLE)' }} AS given_{{ role }}
{% endfor %}
    FROM in_force_rows
{% for role in terms %}
    LEFT JOIN {{ role }}_values ON {{ role }}_values.text = term_{{ role }}
{% endfor %}
),

starts AS (
    SELECT
        *,
        named LIKE '%annuity' AS is_annuity,
        CASE
            WHEN named = 'immediate-annuity' THEN NULL
            WHEN named LIKE '%annuity'
            THEN coalesce(given_vesting_date, nullif(given_deferment, 0) - elapsed, nullif(given_vesting_age, 0) - age)
            ELSE given_deferment - elapsed
        END AS stated_start
    FROM given
),

ends AS (
    SELECT
        *,
        CASE WHEN named <> 'whole-life'
             THEN coalesce(given_maturity_date, coalesce(stated_start, -elapsed) + given_term, given_maturity_age - age)
        END AS stated_end,
        -- With no other sign of when it starts, a deferred annuity starts when it matures.
        named = 'deferred-annuity' AND stated_start IS NULL AS starts_at_end
    FROM starts
),

spans AS (
    SELECT
        *,
        coalesce(CASE WHEN starts_at_end THEN stated_end ELSE stated_start END, -elapsed) AS start_time,
        CASE WHEN NOT starts_at_end THEN stated_end END AS end_time,
        coalesce(given_premium_frequency, {{ premium_frequency }}) AS premiums_a_year,
        CASE WHEN coalesce(given_premium_frequency, {{ premium_frequency }}) > 1 THEN coalesce(duration_months / 12, 0) ELSE elapsed END AS billed
    FROM ends
),

remaining AS (
    SELECT
        *,
        CASE WHEN is_annuity THEN 'annuity' WHEN end_time IS NULL THEN 'whole-life' WHEN named = 'insurance' THEN 'term' ELSE named END AS kind,
        {{ not_negative('start_time') }} AS deferred,
        -- The part of a period until the next premium, which falls due on the day of entry.
        ceil(billed * premiums_a_year - 1e-9) - billed * premiums_a_year AS premium_wait,
        least(coalesce(given_premium_term - elapsed, 999), coalesce(CASE WHEN is_annuity THEN start_time ELSE end_time END, 999)) AS paid_until
    FROM spans
),

timed AS (
    SELECT
        *,
        {{ not_negative('end_time - deferred') }} AS term,
        CASE WHEN is_annuity THEN {{ not_negative('least(start_time + coalesce(given_guarantee, 0), coalesce(end_time, 999)) - deferred') }} ELSE 0 END AS guarantee,
        -- The years that the premiums to come pay for. None falls in the last days of a term.
        CASE WHEN premiums_a_year = 0 OR given_premium IS NULL THEN 0
             WHEN paid_until < 999 THEN {{ not_negative('ceil((paid_until - 0.01) * premiums_a_year - premium_wait)') }} / premiums_a_year
        END AS premium_term,
        coalesce(given_premium, 0) * {{ 'premiums_a_year' if by_instalment else premium_frequency }} AS yearly_premium
    FROM remaining
),

valued AS (
    SELECT
        {{ lives }}, kind,
        round(given_indexation, 4) AS growth,
        CAST(premiums_a_year AS INTEGER) AS premium_frequency,
        age, duration, deferred, term, guarantee, premium_wait, premium_term, lives,
        coalesce(amount, 0) AS amount,
        CASE WHEN coalesce(premium_term, 1) > 0 THEN yearly_premium ELSE 0 END AS premium,
        CASE WHEN is_annuity THEN coalesce(amount * given_spouse_share, 0) ELSE 0 END AS spouse_amount,
        CASE WHEN amount IS NULL THEN lives ELSE 0 END AS without_amount,
        CASE WHEN end_time < -0.01 THEN lives ELSE 0 END AS expired,
        CASE WHEN end_time IS NULL AND named IN ('term', 'endowment', 'pure-endowment') THEN lives ELSE 0 END AS without_term,
        CASE WHEN starts_at_end AND stated_end IS NULL THEN lives ELSE 0 END AS without_start
    FROM timed
)

SELECT
    {{ lives }}, kind, growth, premium_frequency,
{% for time in ['age', 'duration', 'deferred', 'term', 'guarantee'] %}
    {{ mean(time, 'amount') }},
{% endfor %}
    {{ mean('premium_wait', 'premium') }},
    {{ mean('premium_term', 'premium') }}
    , {{ summand('amount', largest.amount).total }} AS amount
    , {{ summand('premium', largest.premium).total }} AS premium
    , {{ summand('spouse_amount', largest.amount).total }} AS spouse_amount
{% for count in ['lives', 'without_amount', 'expired', 'without_term', 'without_start'] %}
    , CAST(sum({{ count }}) AS DOUBLE) AS {{ count }}
{% endfor %}
FROM (
    SELECT
        *, floor(2 * age) AS age_key, spouse_amount <> 0 AS has_spouse
{% for time in times %}
        , ceil({{ time }}) AS {{ time }}_key
{% endfor %}
    FROM valued
) AS keyed
GROUP BY {{ keys }}
ORDER BY {{ keys }}
