"""Results out: the terminal, JSON, CSV, the fixed study, and the HTML report with its plots."""
