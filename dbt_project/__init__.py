"""The dbt project: all normalising and joining, in SQL."""
