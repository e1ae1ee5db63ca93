"""The Prefect flows: thin wrappers that add tasks, retries, artifacts and events to the steps."""
