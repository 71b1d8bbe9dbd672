"""The fault-tree and stochastic layers of the Open-PSA Model Exchange Format, read as the fields of a study."""
