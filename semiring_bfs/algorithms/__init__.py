"""The questions that we answer, a file for each, and the level loop that they share."""
