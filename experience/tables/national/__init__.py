"""Every country's table, from the UN's World Population Prospects."""
