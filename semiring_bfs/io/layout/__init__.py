"""How a table of edges is laid out, judged from its first rows."""
