"""The typed result, and its stored form."""
