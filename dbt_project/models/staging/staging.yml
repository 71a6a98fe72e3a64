# Written by `make docs` from warehouse/tables/. Change the declarations there.
sources:
  - name: raw
    description: Every row of the files as text, with its file and line.
    tables:
      - name: landings
      - name: stations
      - name: station_catches
      - name: strata
      - name: lengths
      - name: otoliths
      - name: readings
      - name: tag_releases
      - name: tag_recaptures
      - name: tag_scans
      - name: climate
      - name: cells
      - name: cell_temperatures
      - name: catch_shares
      - name: catches
      - name: indices
      - name: age_compositions
      - name: at_age
      - name: sources
      - name: units
      - name: faults

models:
  - name: stg_landings
    description: "One row per row of `raw.landings` (key `row_id`): a landing, sampled or not. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_stations
    description: "One row per row of `raw.stations` (key `row_id`): a survey tow. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_station_catches
    description: "One row per row of `raw.station_catches` (key `row_id`): one stock's catch in a tow. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_strata
    description: "One row per row of `raw.strata` (key `row_id`): a survey stratum. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_lengths
    description: "One row per row of `raw.lengths` (key `row_id`): fish measured at one length. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_otoliths
    description: "One row per row of `raw.otoliths` (key `row_id`): a fish whose otolith was taken. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_readings
    description: "One row per row of `raw.readings` (key `row_id`): one reading of an otolith. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_tag_releases
    description: "One row per row of `raw.tag_releases` (key `row_id`): a tagged fish. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_tag_recaptures
    description: "One row per row of `raw.tag_recaptures` (key `row_id`): a recapture. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_tag_scans
    description: "One row per row of `raw.tag_scans` (key `row_id`): fish examined for tags. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_climate
    description: "One row per row of `raw.climate` (key `row_id`): a value of a series. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_cells
    description: "One row per row of `raw.cells` (key `row_id`): a grid cell. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_cell_temperatures
    description: "One row per row of `raw.cell_temperatures` (key `row_id`): a cell's mean temperature in a month. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_catch_shares
    description: "One row per row of `raw.catch_shares` (key `row_id`): a fleet's share of a catch, in one area and season. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_catches
    description: "One row per row of `raw.catches` (key `row_id`): a fleet's catch. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_indices
    description: "One row per row of `raw.indices` (key `row_id`): an abundance index value. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_age_compositions
    description: "One row per row of `raw.age_compositions` (key `row_id`): a proportion at age. Its values have their types and standard units. No row has been rejected yet."

  - name: stg_at_age
    description: "One row per row of `raw.at_age` (key `row_id`): a value of a fixed schedule. Its values have their types and standard units. No row has been rejected yet."
