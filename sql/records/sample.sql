-- A few rows of every column, as text, against which the headings are checked.
SELECT {% for place in columns %}CAST(c{{ place }} AS VARCHAR) AS c{{ place }}{{ ', ' if not loop.last }}{% endfor %}

FROM ({% include 'files/extract.sql' %}) AS few
