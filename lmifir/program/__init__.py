"""A spec as one neutral, scaled, semi-infinite program, and that program in conic form. It knows no solver."""
