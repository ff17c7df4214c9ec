"""A simulated finger in the ring. docs/simulator.md explains the model and its limits."""
