-- Days at risk in each cell, at a cost that follows the records and not the years that they span.
--
-- A calendar year splits into pieces by whether each clock (age, duration) has turned yet. A life's
-- first and last years are cut at its own dates. In the whole years between, the length of a piece
-- is linear in the clocks' offsets, so lives are grouped first and only the groups are expanded.
-- Every sum is taken once for each of the `weights`: lives, amounts, and so on.
{% from 'macros.sql' import leap %}
{% set keys %}sex{% for column in splits %}, {{ column }}{% endfor %}{% for clock in clocks %}, {{ clock }}_origin{% endfor %}, age_late{% endset %}
{% set pieces = [[0, 0], [0, 1], [1, 0], [1, 1]] if 'duration' in clocks else [[0], [1]] %}

WITH part_years AS (
    SELECT *, first_year AS year, first_offset AS opens,
           CASE WHEN last_year = first_year THEN end_offset ELSE 365 + {{ leap('first_year') }} END AS closes
    FROM lives
    UNION ALL
    SELECT *, last_year AS year, 0 AS opens, end_offset AS closes
    FROM lives
    WHERE last_year > first_year
),

part_turns AS (
    SELECT *{% for clock in clocks %}, {{ clock }}_offset + {{ clock }}_late * {{ leap('year') }} AS {{ clock }}_turns{% endfor %}

    FROM part_years
),

part_pieces AS (
    SELECT *
{% for piece in pieces %}
        , greatest(0,
            least(closes{% for clock in clocks if not piece[clocks.index(clock)] %}, {{ clock }}_turns{% endfor %}, 366)
            - greatest(opens{% for clock in clocks if piece[clocks.index(clock)] %}, {{ clock }}_turns{% endfor %}, 0)
        ) AS piece_{{ loop.index0 }}
{% endfor %}
    FROM part_turns
),

whole_year_groups AS (
    SELECT
        {{ keys }}, first_year, last_year
{% if 'duration' in clocks %}
        , duration_late, age_offset * 2 + age_late <= duration_offset * 2 + duration_late AS age_first
{% endif %}
{% for name, weight in weights.items() %}
        , CAST(sum({{ weight }}) AS DOUBLE) AS {{ name }}
  {% for clock in clocks %}
        , CAST(sum({{ weight }} * {{ clock }}_offset) AS DOUBLE) AS {{ name }}_{{ clock }}_offsets
  {% endfor %}
{% endfor %}
    FROM lives
    WHERE last_year > first_year + 1
    GROUP BY {{ keys }}, first_year, last_year
        {{ ', duration_late, age_offset * 2 + age_late <= duration_offset * 2 + duration_late' if 'duration' in clocks }}
),

whole_years AS (
    SELECT whole_year_groups.*, years.year
{% for name in weights %}
        , {{ name }} * (365 + years.leap) AS {{ name }}_length
  {% for clock in clocks %}
        , {{ name }}_{{ clock }}_offsets + {{ name }} * {{ clock }}_late * years.leap AS {{ name }}_{{ clock }}_turns
  {% endfor %}
{% endfor %}
    FROM whole_year_groups
    JOIN years ON years.year > first_year AND years.year < last_year
),

by_piece AS (
    SELECT {{ keys }}, year
{% for name, weight in weights.items() %}
  {% for piece in pieces %}
        , CAST(sum({{ weight }} * piece_{{ loop.index0 }}) AS DOUBLE) AS {{ name }}_{{ loop.index0 }}
  {% endfor %}
{% endfor %}
    FROM part_pieces
    GROUP BY {{ keys }}, year
    UNION ALL
    SELECT {{ keys }}, year
{% for name in weights %}
  {% set age, duration = name ~ '_age_turns', name ~ '_duration_turns' %}
  {% if 'duration' in clocks %}
        , sum(CASE WHEN age_first THEN {{ age }} ELSE {{ duration }} END)
        , sum(CASE WHEN age_first THEN 0 ELSE {{ age }} - {{ duration }} END)
        , sum(CASE WHEN age_first THEN {{ duration }} - {{ age }} ELSE 0 END)
        , sum({{ name }}_length - CASE WHEN age_first THEN {{ duration }} ELSE {{ age }} END)
  {% else %}
        , sum({{ age }})
        , sum({{ name }}_length - {{ age }})
  {% endif %}
{% endfor %}
    FROM whole_years
    GROUP BY {{ keys }}, year
),

by_cell AS (
    SELECT
        sex{% for column in splits %}, {{ column }}{% endfor %}, year
{% for clock in clocks %}
        , year - {{ clock }}_origin - 1 + pieces.{{ clock }}_turned AS {{ clock }}
{% endfor %}
        -- The year of age that holds a 29 February has 366 days (counting rule 6).
        , 365 + {{ leap('year - 1 + pieces.age_turned + age_late') }} AS year_length
{% for name in weights %}
        , CASE pieces.piece{% for piece in pieces %} WHEN {{ loop.index0 }} THEN {{ name }}_{{ loop.index0 }}{% endfor %} END AS {{ name }}
{% endfor %}
    FROM by_piece
    CROSS JOIN (VALUES {% for piece in pieces %}({{ loop.index0 }}, {{ piece | join(', ') }}){{ ', ' if not loop.last }}{% endfor %})
        AS pieces(piece, {{ clocks | join('_turned, ') }}_turned)
)

SELECT
    sex{% for column in splits %}, {{ column }}{% endfor %}, year, {{ clocks | join(', ') }},
    CAST(sum(exposure) AS BIGINT) AS days
{% for name in weights %}
    -- Whole days are added before dividing, so the order of the records cannot change a digit.
    , sum(CASE WHEN year_length = 365 THEN {{ name }} ELSE 0 END) / 365
      + sum(CASE WHEN year_length = 366 THEN {{ name }} ELSE 0 END) / 366 AS {{ name }}
{% endfor %}
FROM by_cell
WHERE by_cell.exposure > 0
GROUP BY sex{% for column in splits %}, {{ column }}{% endfor %}, year, {{ clocks | join(', ') }}
