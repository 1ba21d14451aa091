"""Both sexes, all ages and the calendar trend in one fit, under a prior from published tables."""
