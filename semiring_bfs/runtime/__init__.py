"""What the kernels stand on: compilation, machine instructions, threads and memory."""
