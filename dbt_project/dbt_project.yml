name: tamure
profile: tamure
config-version: 2

# The test suite adds the unit tests' folder. A load does not pay for parsing them.
model-paths: ["models", "{{ var('unit_tests', 'no_unit_tests') }}"]

flags:
  send_anonymous_usage_stats: false

models:
  tamure:
    +materialized: table
    staging:
      +schema: staging
      +materialized: view
    intermediate:
      +schema: intermediate
    curated:
      +schema: curated
      +contract: {enforced: true}
