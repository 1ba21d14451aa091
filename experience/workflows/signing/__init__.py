"""The page to sign, and the check that a signed study still holds."""
