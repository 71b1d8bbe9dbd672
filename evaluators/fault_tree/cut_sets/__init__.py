"""Minimal cut sets of phased fault trees, held as zero-suppressed diagrams so that they are counted unlisted."""
