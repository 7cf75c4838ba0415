"""What each kind of inequality asks on its band, in floating point and for the checker."""
