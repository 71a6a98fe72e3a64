models:
  - name: stocks
    description: One row per stock that has an accepted row in any table, with its settings.
    data_tests: [unique_key: {arguments: {key: [stock]}}]
    columns:
      - &stock {name: stock, data_type: varchar, description: The stock.}
      - {name: year_start_month, data_type: bigint, description: First month of its fishing year.}
      - {name: length_weight_a, data_type: double, description: a in grams = a · cm^b.}
      - {name: length_weight_b, data_type: double, description: b in grams = a · cm^b.}
      - {name: legal_size_cm, data_type: double, description: Minimum legal length.}

  - name: catches
    description: One row per stock, fishing year, fleet, season and area.
    config: {meta: {rows_from: [catches]}}
    data_tests: [unique_key: {arguments: {key: [stock, year, fleet, season, area]}}]
    columns:
      - *stock
      - &year {name: year, data_type: bigint, description: "The fishing year, named by the year in which it ends."}
      - &fleet {name: fleet, data_type: varchar, description: The fleet.}
      - {name: catch_t, data_type: double, description: Weight caught. Never null.}
      - {name: catch_numbers, data_type: double, description: Fish caught.}
      - &season {name: season, data_type: varchar, description: The season; null for the whole year.}
      - &area {name: area, data_type: varchar, description: The area; null for the whole stock.}
      - &source_file {name: source_file, data_type: varchar, description: The file that the row came from.}
      - &source_line {name: source_line, data_type: bigint, description: Its line in that file.}

  - name: catch_shares
    description: One row per stock, fleet, fishing year, season and area over which a catch is shared out.
    config: {meta: {rows_from: [catch_shares]}}
    data_tests: [unique_key: {arguments: {key: [stock, fleet, year, season, area]}}]
    columns:
      - *stock
      - *fleet
      - {name: year, data_type: bigint, description: The fishing year; null for every year without rows of its own.}
      - {name: season, data_type: varchar, description: The season.}
      - {name: area, data_type: varchar, description: The area.}
      - {name: share, data_type: double, description: "A weight in any unit, such as reported tonnes. Shares need not sum to 1."}
      - {name: part_of, data_type: varchar, description: The fleet under which `catches` holds the total; null for the fleet itself.}
      - *source_file
      - *source_line

  - name: indices
    description: One row per stock, series, fishing year, age, season and area. Missing values have no row.
    config: {meta: {rows_from: [indices]}}
    data_tests: [unique_key: {arguments: {key: [stock, series, year, age, season, area]}}]
    columns:
      - *stock
      - {name: series, data_type: varchar, description: The abundance index.}
      - *year
      - {name: value, data_type: double, description: "The index, in its own unit."}
      - &cv {name: cv, data_type: double, description: "Coefficient of variation, as a fraction."}
      - {name: age, data_type: bigint, description: The age indexed; null for all ages together.}
      - &plus_group {name: plus_group, data_type: boolean, description: Whether the age means this age or older.}
      - {name: year_fraction, data_type: double, description: "When in the year it was observed, from 0 to 1, if given."}
      - *season
      - *area
      - *source_file
      - *source_line

  - name: age_compositions
    description: One row per age in a composition (stock, fleet, fishing year, sample, season, area and cell).
    config: {meta: {rows_from: [age_compositions]}}
    data_tests: [unique_key: {arguments: {key: [stock, fleet, year, sample, season, area, cell, age]}}]
    columns:
      - *stock
      - *fleet
      - *year
      - &age {name: age, data_type: bigint, description: Age in whole years.}
      - *plus_group
      - {name: proportion, data_type: double, description: "Share of the fish at this age, as given and not rescaled."}
      - {name: sample, data_type: varchar, description: Tells apart several compositions of one fleet and year.}
      - *cv
      - {name: effective_n, data_type: double, description: Effective sample size of the composition.}
      - {name: sample_size, data_type: double, description: Fish aged for the composition.}
      - *season
      - *area
      - {name: cell, data_type: varchar, description: "The grid cell sampled, if it is one alone."}
      - *source_file
      - *source_line

  - name: at_age
    description: One row per stock, quantity, fleet, year and age of a fixed schedule.
    config: {meta: {rows_from: [at_age]}}
    data_tests: [unique_key: {arguments: {key: [stock, quantity, fleet, year, age]}}]
    columns:
      - *stock
      - name: quantity
        data_type: varchar
        description: >-
          `selectivity`, `weight_kg`, `maturity`, `natural_mortality`, `initial_proportion`,
          `initial_numbers`, `catch_numbers`, `catch_weight_kg`, `landing_weight_kg`,
          `discard_weight_kg`, `landed_fraction`, `fishing_before_spawning` or
          `natural_mortality_before_spawning`.
      - *age
      - *plus_group
      - {name: value, data_type: double, description: The quantity at this age.}
      - {name: fleet, data_type: varchar, description: The fleet; null where it applies to the stock.}
      - {name: year, data_type: bigint, description: The fishing year; null where it applies to all.}
      - *source_file
      - *source_line
