-- Whether any result has a fraction, or is too large to be kept as a whole number.
SELECT count(*) > 0 FROM {{ table }} WHERE {{ number }} % 1 <> 0 OR abs({{ number }}) > 9e15
