# `meta.rows_from` names the input tables without whose rows a model is empty, and so is not run.
models:
  - name: final_ages
    description: >-
      One row per otolith (but for counts of 0), and per fish known only from readings, with its final age by the
      protocol of Davies, Hartill & Walsh (2003, section 4.2).
    config: {meta: {rows_from: [otoliths, readings]}}
    data_tests: [unique_key: {arguments: {key: [fish_id, stock]}}]
    columns:
      - {name: fish_id, data_type: varchar, description: "The fish's id, as written."}
      - &stock {name: stock, data_type: varchar, description: The stock.}
      - &sample_id {name: sample_id, data_type: varchar, description: The landing or station sampled.}
      - &sample_type {name: sample_type, data_type: varchar, description: "`landing` or `station`; null for fish known only by their year."}
      - {name: date, data_type: date, description: The day of the landing or tow.}
      - &year {name: year, data_type: bigint, description: "The stock's fishing year, named by the year in which it ends."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - &season {name: season, data_type: varchar, description: "The stock's season; null for a month that is in none."}
      - &fleet {name: fleet, data_type: varchar, description: The fleet or fishing method.}
      - {name: area, data_type: varchar, description: "The sample's area, or else the row's own."}
      - &stratum {name: stratum, data_type: varchar, description: The sampling or survey stratum.}
      - {name: survey, data_type: varchar, description: "The survey, for fish from a station."}
      - &length {name: length_cm, data_type: double, description: Length as measured.}
      - {name: age, data_type: bigint, description: The final age; null if unresolved or unread.}
      - {name: decimal_age, data_type: double, description: "The age as given, if it has a fraction; `age` is then its whole part."}
      - &plus_group {name: plus_group, data_type: boolean, description: Whether the age means this age or older.}
      - name: age_status
        data_type: varchar
        description: >-
          `given` in `otoliths`; `agreed` by all readers at first; `agreed_on_rereading`, when their
          latest readings agree; `one_reader`, whose latest reading stands; `unresolved`; or `unread`.
      - {name: readers, data_type: bigint, description: How many readers read it.}
      - {name: weight_g, data_type: double, description: Weight of one fish.}
      - &sex {name: sex, data_type: varchar, description: "`F`, `M`, or another code as given."}
      - {name: count, data_type: double, description: Fish that the row stands for; 1 unless given.}
      - {name: source_file, data_type: varchar, description: The file that the row came from.}
      - {name: source_line, data_type: bigint, description: Its line in that file.}

  - name: age_length_keys
    description: One row per stock, fishing year, 1 cm length class and final age, over all samples.
    config: {meta: {rows_from: [otoliths]}}
    columns:
      - *stock
      - *year
      - {name: length_cm, data_type: double, description: Lower bound of the length class.}
      - {name: age, data_type: bigint, description: The final age.}
      - *plus_group
      - {name: fish, data_type: double, description: Fish of this age in the class.}
      - {name: proportion, data_type: double, description: Their share of the aged fish in the class.}

  - name: landing_totals
    description: One row per stock, fleet, fishing year and season with landings.
    config: {meta: {rows_from: [landings]}}
    columns:
      - *stock
      - *fleet
      - *year
      - *season
      - &landings {name: landings, data_type: bigint, description: Number of landings.}
      - &landed {name: weight_kg, data_type: double, description: Weight landed.}

  - name: sampling_coverage
    description: >-
      One row per stratum of the landings (stock, fishing year, season, fleet, area and stratum),
      with how much of it was sampled.
    config: {meta: {rows_from: [landings]}}
    columns:
      - *stock
      - *year
      - *season
      - *fleet
      - &area {name: area, data_type: varchar, description: The area fished.}
      - *stratum
      - *landings
      - *landed
      - {name: sampled_landings, data_type: bigint, description: Landings with fish measured or otoliths taken.}
      - {name: sampled_weight_kg, data_type: double, description: Landed weight of those.}
      - {name: landings_fraction, data_type: double, description: "Share of the landings sampled, by number."}
      - {name: weight_fraction, data_type: double, description: "Share of the landings sampled, by weight."}
      - &measured {name: fish_measured, data_type: double, description: Fish measured.}
      - {name: otoliths, data_type: double, description: Fish whose otoliths were taken.}

  - name: sample_grades
    description: >-
      One row per grade of a stock in a measured landing or tow, with the factor that scales its
      fish. An ungraded sample is one grade; grades that lack weights share the rest of the catch.
    config: {meta: {rows_from: [lengths]}}
    data_tests: [unique_key: {arguments: {key: [sample_id, stock, grade]}}]
    columns:
      - *stock
      - *sample_id
      - *sample_type
      - &grade {name: grade, data_type: varchar, description: The size grade within the landing or catch.}
      - *measured
      - {name: sample_weight_kg, data_type: double, description: "Their weight: as weighed, or else from the stock's length-weight curve."}
      - {name: represented_kg, data_type: double, description: Weight of the catch that they stand for.}
      - {name: scale_factor, data_type: double, description: "Fish caught per fish measured; null for a landing whose sample's weight is unknown, or if a whole grade was rejected."}

  - name: grade_length_frequencies
    description: One row per sample, stock, grade, sex and length, scaled to the grade.
    config: {materialized: view, meta: {rows_from: [lengths]}}
    columns:
      - *stock
      - *sample_id
      - *sample_type
      - *year
      - *grade
      - *sex
      - *length
      - *measured
      - {name: fish, data_type: double, description: Estimated fish in the grade.}

  - name: sample_length_frequencies
    description: One row per sample, stock, sex and length, scaled to the whole landing or tow.
    config: {materialized: view, meta: {rows_from: [lengths]}}
    columns:
      - *stock
      - *sample_id
      - *sample_type
      - *year
      - *sex
      - *length
      - *measured
      - {name: fish, data_type: double, description: "Estimated fish in the landing or tow, summed over its grades."}

  - name: stratum_length_frequencies
    description: >-
      One row per sampled stratum of the landings, sex and length, scaled to the weight landed in
      the stratum. `sampling_coverage` shows the strata that were not sampled.
    config: {meta: {rows_from: [lengths]}}
    columns:
      - *stock
      - *year
      - *season
      - *fleet
      - *area
      - *stratum
      - *sex
      - *length
      - *measured
      - {name: fish, data_type: double, description: Estimated fish landed; null if a sample in the stratum cannot be scaled.}
