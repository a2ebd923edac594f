"""The public functions, one in each file, and the opening of their inputs."""
