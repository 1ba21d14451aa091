{# Text as a number with this decimal mark, as an amount is read. #}
CASE WHEN regexp_matches({{ text }}, '^[0-9]+$') THEN TRY_CAST({{ text }} AS DOUBLE)
     WHEN regexp_matches({{ text }}, {{ numbers.pattern(mark) | literal }}) THEN
    TRY_CAST(trim(replace(regexp_replace({{ text }}, {{ numbers.NOT_DIGITS[mark] | literal }}, '', 'g'), ',', '.'), '-+−') AS DOUBLE)
    * CASE WHEN regexp_matches({{ text }}, {{ numbers.NEGATIVE | literal }}) THEN -1 ELSE 1 END
END
