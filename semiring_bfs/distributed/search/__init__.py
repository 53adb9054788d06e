"""The paper's Algorithms 3 and 4, in each engine, and the tree that they leave."""
