"""What the operations return, and its text."""
