"""One module for each format of tap file: `decode` gives its arrays, `encode` gives its bytes."""
