"""From files and Python objects to checked items."""
