"""Pure NumPy kernels. Age is the last axis, sex the one before it, and the rest broadcast."""
