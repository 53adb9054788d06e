"""What callers pass is checked here, once, and handed on as plain numbers and arrays."""
