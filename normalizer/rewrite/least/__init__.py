"""`--form least`: search for an equivalent formula in the lowest class of the hierarchy."""
