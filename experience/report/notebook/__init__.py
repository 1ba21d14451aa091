"""Results in a notebook: a short view in HTML, and charts as matplotlib figures."""
