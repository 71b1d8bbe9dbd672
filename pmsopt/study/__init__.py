"""The study itself. It knows no files and no pydantic, and loads NumPy only when a model is built."""
