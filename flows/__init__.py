"""The pipeline. It is internal: programs use the commands.

`ingest`, `plan`, `bid`, `fetch`, `settle`, `handover` and `daily` are the Prefect flows. `steps`
has the same steps as plain functions, and `runtime` has what it takes to run them on Prefect.
"""
