"""The one place where subsystems combine."""
