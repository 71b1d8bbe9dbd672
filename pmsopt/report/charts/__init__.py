"""The plots, as matplotlib figures. Each function returns None for a result to which it does not apply."""
