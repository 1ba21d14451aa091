{# Delimited text, each cell as text. Nothing is sniffed: the layout has been worked out. #}
read_csv(
    {{ path | literal }},
    columns = { {% for place in range(width) %}c{{ place }}: 'VARCHAR'{{ ', ' if not loop.last }}{% endfor %} },
    delim = {{ delimiter | literal }}, quote = '"', escape = '"', header = {{ header }},
    auto_detect = false, strict_mode = true, hive_partitioning = false, compression = 'none',
    {# A thread takes a quarter of a buffer. If that has fewer rows than a row group, they are stored twice. #}
    max_line_size = {{ longest }}, buffer_size = {{ 8 * longest }}
)
