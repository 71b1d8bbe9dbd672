"""Consecutive k, r-out-of-n lines and rings with two failure modes (Agarwal and Mohan)."""
