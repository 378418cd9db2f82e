"""The compiled engine: the source of its kernels, and how their machine code is loaded and called."""
