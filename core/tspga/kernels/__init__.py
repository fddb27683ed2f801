"""What kernels stand on: compiling, the disk cache, a clock and random numbers."""
