"""The commands: their help, their arguments, and little else."""
