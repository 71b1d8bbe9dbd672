"""Phased fault trees with independent repair (Somani)."""
