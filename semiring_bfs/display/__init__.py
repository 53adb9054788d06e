"""How graphs and results look: as text, as HTML and as pictures."""
