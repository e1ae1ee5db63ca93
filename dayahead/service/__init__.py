"""The service: a supervisor, and the process that serves the deployments."""
