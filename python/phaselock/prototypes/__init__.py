"""The five loops in readable NumPy, with the kernels' arguments: the executable specification."""
