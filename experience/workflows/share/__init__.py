"""`experience share`: a copy of a finished study that is safe to forward.

The copy is built from nothing, and holds only what these modules name. Whatever a study gains
stays out of it until it is named here.
"""
