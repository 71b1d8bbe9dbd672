"""Files in: studies, phase tables and Open-PSA models. Nothing here loads NumPy until a model is built."""
