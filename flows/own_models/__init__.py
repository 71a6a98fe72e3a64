"""A project's own dbt models, built into the schema `local`."""
