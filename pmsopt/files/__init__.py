"""Bytes in, plain data that knows its line out: text, YAML, tables, workbooks and Open-PSA models."""
