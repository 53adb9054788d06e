"""A reader for each format. Each has `read(source, options, share)`."""
