{# A number as text: 1950, not 1950.0, and with no exponent, which the engines write differently. #}
CASE WHEN abs({{ number }}) >= 1e18 THEN CAST({{ number }} AS VARCHAR)
     WHEN {{ number }} % 1 = 0 THEN CAST(CAST({{ number }} AS BIGINT) AS VARCHAR)
     ELSE regexp_replace(CAST(CAST({{ number }} AS DECIMAL(38, 6)) AS VARCHAR), '[.]?0+$', '') END
