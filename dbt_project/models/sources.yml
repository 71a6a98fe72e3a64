sources:
  - name: settings
    description: What the models need of tamure.toml, as tables, so that its text stays text.
    tables:
      - name: stocks
      - name: spellings
      - name: climate
      - name: splices

  - name: quality
    description: The verdicts of Great Expectations. A load creates these tables from this file.
    tables:
      - name: tables
        description: One row per load and input table that had rows. Rows read = rows curated + rows rejected.
        columns:
          - &run_id {name: run_id, data_type: bigint, description: The run that made the load.}
          - &table_name {name: table_name, data_type: varchar, description: The input table.}
          - {name: rows_read, data_type: bigint, description: Rows that hold a value. A wide file has one per value.}
          - {name: rows_curated, data_type: bigint, description: Rows accepted.}
          - {name: rows_rejected, data_type: bigint, description: Rows in `rejected_rows`.}
          - {name: missing_values, data_type: bigint, description: "Rows in `missing_values`, which are not among the rows read."}
          - {name: warnings, data_type: bigint, description: "Rows in `warnings`, and unmet expectations of the whole table that warn."}
          - {name: gate_failure, data_type: varchar, description: Why the table failed the gate; null if it passed.}

      - name: checks
        description: One row per load and expectation. A row rejected by one check is not counted by later ones.
        columns:
          - *run_id
          - *table_name
          - &check_name {name: check_name, data_type: varchar, description: The check.}
          - {name: position, data_type: bigint, description: Its place in the table's suite.}
          - {name: description, data_type: varchar, description: What it expects.}
          - {name: expectation, data_type: varchar, description: Its type in Great Expectations.}
          - {name: action, data_type: varchar, description: "`reject` or `warn`."}
          - {name: success, data_type: boolean, description: Whether the expectation was met.}
          - {name: rows_failed, data_type: bigint, description: Rows that it rejected or warned of; null if it judges the table as a whole.}
          - {name: observed, data_type: varchar, description: "What was found, where it judges the table as a whole."}

      - name: rejected_rows
        description: One row per rejected row of the present data, with its first fault.
        columns: &flagged
          - *table_name
          - &source_file {name: source_file, data_type: varchar, description: The row's file.}
          - &source_line {name: source_line, data_type: bigint, description: Its line in that file.}
          - {name: column_name, data_type: varchar, description: "The column at fault, if it is one alone."}
          - {name: value, data_type: varchar, description: That column's text in `raw`.}
          - {name: reason, data_type: varchar, description: "What is wrong, and what to do."}
          - *check_name
          - &row_id {name: row_id, data_type: bigint, description: The row in `raw`.}

      - name: warnings
        description: One row per warning about an accepted row of the present data.
        columns: *flagged

      - name: missing_values
        description: >-
          One row per blank or filler in the one value that a row exists to record: a length, a
          reading, a climate or index value, a cell's temperature, a proportion, or a value at age.
        columns: [*table_name, *source_file, *source_line, *row_id]
