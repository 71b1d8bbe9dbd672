"""k-out-of-n missions with imperfect coverage (Amari and Xing 2011; Xing, Amari and Wang 2012)."""
