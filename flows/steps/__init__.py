"""The steps of the pipeline, as plain functions that know no Prefect."""
