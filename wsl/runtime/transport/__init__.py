"""How events and minima travel between LPs."""
