"""The release number, which results and checkpoints record."""

VERSION = "1.1.0"
