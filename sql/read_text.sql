{# Delimited text, each cell as text unless `types` names it. Nothing is sniffed: the layout has been worked out. #}
read_csv(
    {{ path | literal }},
    columns = { {% for place in range(width) %}c{{ place }}: '{{ types.get('c' ~ place, 'VARCHAR') }}'{{ ', ' if not loop.last }}{% endfor %} },
    delim = {{ delimiter | literal }}, quote = '"', escape = '"', header = {{ header }},
    auto_detect = false, strict_mode = true, hive_partitioning = false, compression = 'none',
{# Without a format, whatever follows a date would be ignored. #}
    {{ 'dateformat = ' ~ date_pattern | literal ~ ',' if date_pattern }}
    max_line_size = {{ longest }}
)
