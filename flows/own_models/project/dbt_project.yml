# A user's models are the root project, and Tamure's are a package of it.
name: local
profile: tamure
config-version: 2

flags:
  send_anonymous_usage_stats: false
  # Each side finds its own models first, so both may use one name.
  require_ref_searches_node_package_before_root: true

models:
  local:
    +materialized: table
    +persist_docs: {relation: true, columns: true}
