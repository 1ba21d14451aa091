"""Shows results as a page and a workbook. It computes nothing."""
