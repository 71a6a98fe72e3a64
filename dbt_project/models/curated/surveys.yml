models:
  - name: survey_densities
    description: >-
      One row per valid tow and stock that its survey has ever recorded. A tow with no record of
      the stock is a true zero. A quantity that was not recorded, or was rejected, is null, as is
      a tow that a catch or lengths with a mistyped id may belong to.
    config: {meta: {rows_from: [stations]}}
    data_tests: [unique_key: {arguments: {key: [station_id, stock]}}]
    columns:
      - &stock {name: stock, data_type: varchar, description: The stock.}
      - &survey {name: survey, data_type: varchar, description: The survey series.}
      - {name: station_id, data_type: varchar, description: "The tow's id, as written."}
      - {name: date, data_type: date, description: The day of the tow.}
      - &year {name: year, data_type: bigint, description: "The stock's fishing year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season."}
      - &stratum {name: stratum, data_type: varchar, description: The survey stratum.}
      - {name: area_km2, data_type: double, description: Area of the stratum.}
      - {name: area, data_type: varchar, description: The area.}
      - {name: gear, data_type: varchar, description: The gear.}
      - {name: latitude, data_type: double, description: Degrees north.}
      - {name: longitude, data_type: double, description: Degrees east.}
      - {name: depth_m, data_type: double, description: Depth of the tow.}
      - {name: swept_km2, data_type: double, description: Area swept.}
      - {name: minutes, data_type: double, description: Duration of the tow.}
      - {name: true_zero, data_type: boolean, description: "Whether the files show none of the stock in this tow, in a year whose catches are recorded."}
      - {name: catch_kg, data_type: double, description: Weight caught.}
      - {name: fish, data_type: double, description: "Fish caught: `catch_numbers`, or else those measured, scaled to the tow."}
      - {name: eggs, data_type: double, description: Eggs counted.}
      - {name: kg_per_km2, data_type: double, description: Weight per area swept.}
      - {name: fish_per_km2, data_type: double, description: Fish per area swept.}
      - {name: kg_per_hour, data_type: double, description: Weight per hour towed.}
      - {name: fish_per_hour, data_type: double, description: Fish per hour towed.}
      - {name: source_file, data_type: varchar, description: "The tow's file."}
      - {name: source_line, data_type: bigint, description: Its line in that file.}

  - name: survey_length_frequencies
    description: >-
      One row per stock, survey, fishing year, stratum, sex and length, averaged over the valid
      tows whose number of fish is known, zeros included. Fish that were counted but not measured
      take the lengths of their stratum.
    config: {meta: {rows_from: [stations]}}
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - {name: sex, data_type: varchar, description: "`F`, `M`, or another code as given."}
      - {name: length_cm, data_type: double, description: Length as measured.}
      - {name: tows, data_type: bigint, description: Tows in the stratum whose number of fish is known.}
      - {name: fish_per_km2, data_type: double, description: Mean density over the tows that have a swept area.}
      - {name: fish_per_hour, data_type: double, description: Mean catch rate over the tows that have a duration.}
      - {name: fish, data_type: double, description: "Mean density times the stratum's area."}
