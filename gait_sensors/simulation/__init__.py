"""A walker with known truth, and devices that speak the real wire formats."""
