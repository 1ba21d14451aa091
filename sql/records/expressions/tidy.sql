{# A cell without its padding or Excel's ="..." armour, and NULL if nothing is left. #}
nullif(CASE WHEN starts_with({{ text }}, '="') AND ends_with({{ text }}, '"')
            THEN substring({{ text }}, 3, greatest(length({{ text }}) - 3, 0))
            WHEN regexp_matches({{ text }}, '^[^!-~]|[^!-~]$')
            THEN regexp_replace({{ text }}, '^[\s\x00\xa0]+|[\s\x00\xa0]+$', '', 'g')
            ELSE {{ text }} END, '')
