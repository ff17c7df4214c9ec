"""The networks: the paper's five families, and the two that fit the ring."""
