"""What it takes to run the flows: a Prefect server, retries, events and workers."""
