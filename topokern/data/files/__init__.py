"""One file as a reader sees it: bytes, text, rows and tables."""
