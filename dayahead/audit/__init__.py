"""Questions to the record: what it holds, whether it is intact, and why a plan is as it is."""
