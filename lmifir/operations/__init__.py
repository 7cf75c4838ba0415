"""The public operations: `design`, `verify`, `compare` and the shortcuts."""
