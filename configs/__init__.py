"""Studies that run as they are. `pmsopt example` copies them."""
