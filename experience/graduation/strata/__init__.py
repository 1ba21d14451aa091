"""Tables by class and select rates: effects on one graduated table, fitted together."""
