-- For each of some columns of the whole extract: its distinct values, alone and beside the `key`.
{% set key_columns %}{% for header in key %}{{ fields.column(header) }}{{ ', ' if not loop.last }}{% endfor %}{% endset %}
SELECT
    count(*) AS row_count,
    count(DISTINCT hash({{ key_columns }})) AS key_count
{% for header in headers %}
    , count(DISTINCT {{ fields.column(header) }}) AS alone_{{ loop.index0 }}
    , count(DISTINCT hash({{ key_columns }}, {{ fields.column(header) }})) AS beside_{{ loop.index0 }}
{% endfor %}
FROM ({% include 'files/extract.sql' %}) AS whole
