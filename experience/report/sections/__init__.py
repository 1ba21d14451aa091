"""One module a section. Each turns results into blocks of the document."""
