"""Any file to named columns: encodings, containers, dates, numbers and codes."""
