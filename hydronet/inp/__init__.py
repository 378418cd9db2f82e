"""Reading .inp files: decode, tidy and check the text, parse it with wntr, and cache the result."""
