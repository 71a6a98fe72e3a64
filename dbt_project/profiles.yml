tamure:
  target: warehouse
  outputs:
    warehouse: &warehouse
      type: duckdb
      path: "{{ env_var('TAMURE_DBT_DATABASE', 'tamure.duckdb') }}"
      schema: curated
      threads: 1
      config_options:
        autoinstall_known_extensions: false
        storage_compatibility_version: v1.4.0
    # For a project's own models.
    local:
      <<: *warehouse
      schema: local
