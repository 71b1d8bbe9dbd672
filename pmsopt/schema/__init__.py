"""Plain data in; out comes a checked `Study`, or every mistake at once."""
