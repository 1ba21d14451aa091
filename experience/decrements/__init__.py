"""Any one exit by policy year or month: surrender, lapse, recovery or a cause of death."""
