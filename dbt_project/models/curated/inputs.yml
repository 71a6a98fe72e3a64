# Written by `make docs` from warehouse/tables/. Change the declarations there.
models:
  - name: landings
    description: "One row per landing of a stock, sampled or not."
    config: {meta: {rows_from: [landings]}}
    data_tests: [unique_key: {arguments: {key: [landing_id, stock]}}]
    columns:
      - {name: landing_id, data_type: varchar, description: "The landing's id, as written."}
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: fleet, data_type: varchar, description: "The fleet or fishing method."}
      - {name: date, data_type: date, description: "The day of the landing or tow."}
      - {name: year, data_type: bigint, description: "The stock's fishing year, named by the year in which it ends."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season; null for a month that is in none."}
      - {name: weight_kg, data_type: double, description: "Weight landed."}
      - {name: area, data_type: varchar, description: "The area fished."}
      - {name: stratum, data_type: varchar, description: "The sampling or survey stratum."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: stations
    description: "One row per survey tow, valid or not."
    config: {meta: {rows_from: [stations]}}
    data_tests: [unique_key: {arguments: {key: [station_id]}}]
    columns:
      - {name: station_id, data_type: varchar, description: "The tow's id, as written."}
      - {name: survey, data_type: varchar, description: "The survey series."}
      - {name: date, data_type: date, description: "The day of the tow."}
      - {name: year, data_type: bigint, description: "The fishing year if all stocks in the settings share one, or else the calendar year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The season if all stocks in the settings share them, or else the quarter."}
      - {name: stratum, data_type: varchar, description: "The survey stratum."}
      - {name: latitude, data_type: double, description: "Degrees north."}
      - {name: longitude, data_type: double, description: "Degrees east."}
      - {name: depth_m, data_type: double, description: "Depth of the tow."}
      - {name: swept_km2, data_type: double, description: "Area swept."}
      - {name: minutes, data_type: double, description: "Duration of the tow."}
      - {name: valid, data_type: boolean, description: "Whether the tow counts towards indices; true unless given."}
      - {name: area, data_type: varchar, description: "The area."}
      - {name: gear, data_type: varchar, description: "The gear."}
      - {name: catches_recorded, data_type: boolean, description: "Whether any tow of this survey and year has a catch or length. If not, its catches are unknown."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: station_catches
    description: "One row per stock caught in a tow. A row with no quantity means that the catch is unknown."
    config: {meta: {rows_from: [station_catches]}}
    data_tests: [unique_key: {arguments: {key: [station_id, stock]}}]
    columns:
      - {name: station_id, data_type: varchar, description: "The tow's id, as written."}
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: catch_kg, data_type: double, description: "Weight caught. Null if it is impossible for the fish in the tow."}
      - {name: sampled_fraction, data_type: double, description: "Share of the catch that was measured, if given."}
      - {name: eggs, data_type: double, description: "Eggs counted."}
      - {name: catch_numbers, data_type: double, description: "Fish caught, measured or not. Null if the tow's weight or lengths show more."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: strata
    description: "One row per stratum of a survey."
    config: {meta: {rows_from: [strata]}}
    data_tests: [unique_key: {arguments: {key: [survey, stratum]}}]
    columns:
      - {name: survey, data_type: varchar, description: "The survey series."}
      - {name: stratum, data_type: varchar, description: "The survey stratum."}
      - {name: area_km2, data_type: double, description: "Area of the stratum."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: lengths
    description: "One row per record of fish measured at one length. Rows may repeat."
    config: {meta: {rows_from: [lengths]}}
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: sample_id, data_type: varchar, description: "The landing or station sampled."}
      - {name: sample_type, data_type: varchar, description: "`landing` or `station`; null for fish known only by their year."}
      - {name: date, data_type: date, description: "The day of the landing or tow."}
      - {name: year, data_type: bigint, description: "The stock's fishing year, named by the year in which it ends."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season; null for a month that is in none."}
      - {name: fleet, data_type: varchar, description: "The landing's fleet, or else the row's own."}
      - {name: area, data_type: varchar, description: "The sample's area, or else the row's own."}
      - {name: stratum, data_type: varchar, description: "The sampling or survey stratum."}
      - {name: survey, data_type: varchar, description: "The survey, for fish from a station."}
      - {name: length_cm, data_type: double, description: "Length as measured."}
      - {name: count, data_type: double, description: "Fish that the row stands for; 1 unless given."}
      - {name: sex, data_type: varchar, description: "`F`, `M`, or another code as given."}
      - {name: bin, data_type: varchar, description: "The bin or box within the sample."}
      - {name: grade, data_type: varchar, description: "The size grade within the landing or catch."}
      - {name: grade_weight_kg, data_type: double, description: "Weight of the whole grade."}
      - {name: sample_weight_kg, data_type: double, description: "Weight of all fish measured from this grade (or ungraded sample), if weighed."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: otoliths
    description: "One row per fish whose otolith was taken."
    config: {meta: {rows_from: [otoliths]}}
    data_tests: [unique_key: {arguments: {key: [fish_id, stock]}}]
    columns:
      - {name: fish_id, data_type: varchar, description: "The fish's id, as written."}
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: sample_id, data_type: varchar, description: "The landing or station sampled."}
      - {name: sample_type, data_type: varchar, description: "`landing` or `station`; null for fish known only by their year."}
      - {name: date, data_type: date, description: "The day of the landing or tow."}
      - {name: year, data_type: bigint, description: "The stock's fishing year, named by the year in which it ends."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season; null for a month that is in none."}
      - {name: fleet, data_type: varchar, description: "The fleet or fishing method."}
      - {name: area, data_type: varchar, description: "The sample's area, or else the row's own."}
      - {name: stratum, data_type: varchar, description: "The sampling or survey stratum."}
      - {name: survey, data_type: varchar, description: "The survey, for fish from a station."}
      - {name: length_cm, data_type: double, description: "Length as measured."}
      - {name: age, data_type: bigint, description: "The age given in the file. `final_ages` also draws on the readings."}
      - {name: decimal_age, data_type: double, description: "The age as given, if it has a fraction; `age` is then its whole part."}
      - {name: plus_group, data_type: boolean, description: "Whether the age means this age or older."}
      - {name: weight_g, data_type: double, description: "Weight of one fish."}
      - {name: sex, data_type: varchar, description: "`F`, `M`, or another code as given."}
      - {name: count, data_type: double, description: "Fish that the row stands for; 1 unless given."}
      - {name: maturity_stage, data_type: varchar, description: "Stage of its gonads, on the scale that the file uses."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: readings
    description: "One row per reading of an otolith by a reader in a round."
    config: {meta: {rows_from: [readings]}}
    data_tests: [unique_key: {arguments: {key: [fish_id, stock, reader, round]}}]
    columns:
      - {name: fish_id, data_type: varchar, description: "The fish's id, as written."}
      - {name: stock, data_type: varchar, description: "The row's stock, or else its otolith's; null if neither gives one."}
      - {name: reader, data_type: varchar, description: "Who read it."}
      - {name: round, data_type: bigint, description: "1 for a first reading, 2 for a rereading, and so on."}
      - {name: age, data_type: bigint, description: "The age read."}
      - {name: plus_group, data_type: boolean, description: "Whether the age means this age or older."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: tag_releases
    description: "One row per tagged fish."
    config: {meta: {rows_from: [tag_releases]}}
    data_tests: [unique_key: {arguments: {key: [tag_id]}}]
    columns:
      - {name: tag_id, data_type: varchar, description: "The tag's id, as written."}
      - {name: stock, data_type: varchar, description: "The stock in which the fish was released or examined."}
      - {name: date, data_type: date, description: "The day."}
      - {name: year, data_type: bigint, description: "The stock's fishing year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season."}
      - {name: length_cm, data_type: double, description: "Length on that day."}
      - {name: programme, data_type: varchar, description: "The tagging programme."}
      - {name: area, data_type: varchar, description: "The area."}
      - {name: fleet, data_type: varchar, description: "The fleet or method that caught the fish."}
      - {name: depth_m, data_type: double, description: "Depth at which it was caught for tagging."}
      - {name: shot_kg, data_type: double, description: "Weight of the catch from which it was tagged."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: tag_recaptures
    description: "One row per recapture of a tagged fish."
    config: {meta: {rows_from: [tag_recaptures]}}
    data_tests: [unique_key: {arguments: {key: [tag_id, date]}}]
    columns:
      - {name: tag_id, data_type: varchar, description: "The tag's id, as written."}
      - {name: stock, data_type: varchar, description: "The stock in which the fish was released or examined."}
      - {name: date, data_type: date, description: "The day."}
      - {name: year, data_type: bigint, description: "The stock's fishing year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season."}
      - {name: length_cm, data_type: double, description: "Length on that day."}
      - {name: area, data_type: varchar, description: "The area."}
      - {name: fleet, data_type: varchar, description: "The fleet or method that caught the fish."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: tag_scans
    description: "One row per record of fish of one length examined for tags. Rows may repeat."
    config: {meta: {rows_from: [tag_scans]}}
    columns:
      - {name: stock, data_type: varchar, description: "The stock in which the fish was released or examined."}
      - {name: date, data_type: date, description: "The day."}
      - {name: year, data_type: bigint, description: "The stock's fishing year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: season, data_type: varchar, description: "The stock's season."}
      - {name: length_cm, data_type: double, description: "Length on that day."}
      - {name: count, data_type: double, description: "Fish examined."}
      - {name: area, data_type: varchar, description: "The area."}
      - {name: fleet, data_type: varchar, description: "The fleet or method that caught the fish."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: climate
    description: "One row per daily, monthly or annual value of a series. Missing values have no row."
    config: {meta: {rows_from: [climate]}}
    data_tests: [unique_key: {arguments: {key: [series, resolution, date, year, month]}}]
    columns:
      - {name: series, data_type: varchar, description: "The series."}
      - {name: date, data_type: date, description: "The day, if the row has one."}
      - {name: year, data_type: bigint, description: "Calendar year."}
      - {name: month, data_type: bigint, description: "Calendar month; null for an annual value."}
      - {name: resolution, data_type: varchar, description: "`day`, `month` or `year`. Dated rows go by the median spacing of their series in their file."}
      - {name: value, data_type: double, description: "The value, with Fahrenheit converted to Celsius."}
      - {name: unit, data_type: varchar, description: "The unit, if given; `°C` for Celsius and Fahrenheit."}
      - {name: se, data_type: double, description: "Standard error of the value, if given."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: cells
    description: "One row per cell of a spatial grid."
    config: {meta: {rows_from: [cells]}}
    data_tests: [unique_key: {arguments: {key: [cell]}}]
    columns:
      - {name: cell, data_type: varchar, description: "The cell's id, as written."}
      - {name: latitude, data_type: double, description: "Degrees north of its centre."}
      - {name: longitude, data_type: double, description: "Degrees east of its centre."}
      - {name: depth_m, data_type: double, description: "Its depth."}
      - {name: area, data_type: varchar, description: "The area that holds it."}
      - {name: substrate, data_type: double, description: "Its substrate score."}
      - {name: exposure, data_type: double, description: "Its exposure score."}
      - {name: port_distance_nmi, data_type: double, description: "Distance to the nearest port."}
      - {name: closed_to, data_type: varchar, description: "The fleets that may not fish it, as written."}
      - {name: region, data_type: varchar, description: "The region that holds it."}
      - {name: zone, data_type: varchar, description: "The zone that holds it."}
      - {name: land_between, data_type: varchar, description: "The adjacent cells that land cuts off from it, as written."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: cell_temperatures
    description: "One row per grid cell and month. Missing values have no row."
    config: {meta: {rows_from: [cell_temperatures]}}
    data_tests: [unique_key: {arguments: {key: [cell, year, month]}}]
    columns:
      - {name: cell, data_type: varchar, description: "The cell."}
      - {name: year, data_type: bigint, description: "Calendar year."}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: temperature_c, data_type: double, description: "Mean temperature of the water."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: catch_shares
    description: "One row per stock, fleet, fishing year, season and area over which a catch is shared out."
    config: {meta: {rows_from: [catch_shares]}}
    data_tests: [unique_key: {arguments: {key: [stock, fleet, year, season, area]}}]
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: fleet, data_type: varchar, description: "The fleet."}
      - {name: year, data_type: bigint, description: "The fishing year; null for every year without rows of its own."}
      - {name: season, data_type: varchar, description: "The season."}
      - {name: area, data_type: varchar, description: "The area."}
      - {name: share, data_type: double, description: "The fleet's share, or a weight in any unit, such as reported tonnes. Shares need not sum to 1."}
      - {name: part_of, data_type: varchar, description: "The fleet under which `catches` holds the total; null for the fleet itself."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: catches
    description: "One row per stock, fishing year, fleet, season and area."
    config: {meta: {rows_from: [catches]}}
    data_tests: [unique_key: {arguments: {key: [stock, year, fleet, season, area]}}]
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: year, data_type: bigint, description: "The fishing year, named by the year in which it ends."}
      - {name: fleet, data_type: varchar, description: "The fleet."}
      - {name: catch_t, data_type: double, description: "Weight caught. Never null."}
      - {name: catch_numbers, data_type: double, description: "Fish caught."}
      - {name: season, data_type: varchar, description: "The season; null for the whole year."}
      - {name: area, data_type: varchar, description: "The area; null for the whole stock."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: indices
    description: "One row per stock, series, fishing year, age, season and area. Missing values have no row."
    config: {meta: {rows_from: [indices]}}
    data_tests: [unique_key: {arguments: {key: [stock, series, year, age, season, area]}}]
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: series, data_type: varchar, description: "The abundance index."}
      - {name: year, data_type: bigint, description: "The fishing year, named by the year in which it ends."}
      - {name: value, data_type: double, description: "The index, in its own unit."}
      - {name: cv, data_type: double, description: "Coefficient of variation, as a fraction."}
      - {name: age, data_type: bigint, description: "The age indexed; null for all ages together."}
      - {name: plus_group, data_type: boolean, description: "Whether the age means this age or older."}
      - {name: year_fraction, data_type: double, description: "When in the year it was observed, from 0 to 1, if given."}
      - {name: season, data_type: varchar, description: "The season; null for the whole year."}
      - {name: area, data_type: varchar, description: "The area; null for the whole stock."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: age_compositions
    description: "One row per age in a composition (stock, fleet, fishing year, sample, season, area and cell)."
    config: {meta: {rows_from: [age_compositions]}}
    data_tests: [unique_key: {arguments: {key: [stock, fleet, year, sample, season, area, cell, age]}}]
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: fleet, data_type: varchar, description: "The fleet."}
      - {name: year, data_type: bigint, description: "The fishing year, named by the year in which it ends."}
      - {name: age, data_type: bigint, description: "Age in whole years."}
      - {name: plus_group, data_type: boolean, description: "Whether the age means this age or older."}
      - {name: proportion, data_type: double, description: "Share of the fish at this age, as given and not rescaled."}
      - {name: sample, data_type: varchar, description: "Tells apart several compositions of one fleet and year."}
      - {name: cv, data_type: double, description: "Coefficient of variation, as a fraction."}
      - {name: effective_n, data_type: double, description: "Effective sample size of the composition."}
      - {name: sample_size, data_type: double, description: "Fish aged for the composition."}
      - {name: season, data_type: varchar, description: "The season; null for the whole year."}
      - {name: area, data_type: varchar, description: "The area; null for the whole stock."}
      - {name: cell, data_type: varchar, description: "The grid cell sampled, if it is one alone."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}

  - name: at_age
    description: "One row per stock, quantity, fleet, year and age of a fixed schedule."
    config: {meta: {rows_from: [at_age]}}
    data_tests: [unique_key: {arguments: {key: [stock, quantity, fleet, year, age]}}]
    columns:
      - {name: stock, data_type: varchar, description: "The stock."}
      - {name: quantity, data_type: varchar, description: "`selectivity`, `weight_kg`, `maturity`, `natural_mortality`, `initial_proportion`, `initial_numbers`, `catch_numbers`, `catch_weight_kg`, `landing_weight_kg`, `discard_weight_kg`, `landed_fraction`, `fishing_before_spawning` or `natural_mortality_before_spawning`."}
      - {name: age, data_type: bigint, description: "Age in whole years."}
      - {name: plus_group, data_type: boolean, description: "Whether the age means this age or older."}
      - {name: value, data_type: double, description: "The quantity at this age."}
      - {name: fleet, data_type: varchar, description: "The fleet; null where it applies to the stock."}
      - {name: year, data_type: bigint, description: "The fishing year; null where it applies to all."}
      - {name: source_file, data_type: varchar, description: "The file that the row came from."}
      - {name: source_line, data_type: bigint, description: "Its line in that file."}
