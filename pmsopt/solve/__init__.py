"""Choose and run the methods for a study, and explain the design that they find."""
