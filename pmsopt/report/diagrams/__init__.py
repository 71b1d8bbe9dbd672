"""Block diagrams and fault trees, as inline SVG."""
