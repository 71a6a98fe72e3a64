models:
  - name: climate
    description: One row per daily, monthly or annual value of a series. Missing values have no row.
    config: {meta: {rows_from: [climate]}}
    data_tests: [unique_key: {arguments: {key: [series, resolution, date, year, month]}}]
    columns:
      - &series {name: series, data_type: varchar, description: The series.}
      - {name: date, data_type: date, description: "The day, if the row has one."}
      - &year {name: year, data_type: bigint, description: Calendar year.}
      - {name: month, data_type: bigint, description: Calendar month; null for an annual value.}
      - {name: resolution, data_type: varchar, description: "`day`, `month` or `year`. Dated rows go by the median spacing of their series in their file."}
      - {name: value, data_type: double, description: "The value, with Fahrenheit converted to Celsius."}
      - &unit {name: unit, data_type: varchar, description: "The unit, if given; `°C` for Celsius and Fahrenheit."}
      - &se {name: se, data_type: double, description: "Standard error of the value, if given."}
      - &source_file {name: source_file, data_type: varchar, description: The file that the row came from.}
      - &source_line {name: source_line, data_type: bigint, description: Its line in that file.}

  - name: climate_monthly
    description: >-
      One row per series and month that has a value, spliced series included. A month with too few
      days counts as a gap, and a gap of one month is filled.
    config: {meta: {rows_from: [climate]}}
    data_tests: [unique_key: {arguments: {key: [series, year, month]}}]
    columns:
      - *series
      - *year
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: value, data_type: double, description: "The monthly value as given, or else the mean of the daily ones."}
      - {name: anomaly, data_type: double, description: The value less the mean of that calendar month's unfilled values in the baseline years.}
      - *se
      - *unit
      - {name: days, data_type: bigint, description: Daily values in the month; null for monthly input.}
      - {name: completeness, data_type: double, description: "Share of the month's days with a value; 1 for monthly input, 0 if filled."}
      - {name: filled, data_type: boolean, description: Whether the value is the mean of the months before and after.}
      - {name: station, data_type: varchar, description: The input series that gave the value; null if filled.}
      - {name: source_file, data_type: varchar, description: The file of the month's first value; null if filled.}
      - *source_line

  - name: climate_annual
    description: One row per series and calendar year with an annual value or twelve monthly ones.
    config: {meta: {rows_from: [climate]}}
    data_tests: [unique_key: {arguments: {key: [series, year]}}]
    columns:
      - *series
      - *year
      - {name: value, data_type: double, description: "The annual value as given, or else the mean of the twelve months."}
      - {name: anomaly, data_type: double, description: The value less the mean of the baseline years.}
      - *se
      - *unit
      - {name: from_months, data_type: boolean, description: Whether the value is a mean of `climate_monthly`.}
      - {name: source_file, data_type: varchar, description: The file of the year's first value.}
      - *source_line

  - name: cells
    description: One row per cell of a spatial grid.
    config: {meta: {rows_from: [cells]}}
    data_tests: [unique_key: {arguments: {key: [cell]}}]
    columns:
      - {name: cell, data_type: varchar, description: "The cell's id, as written."}
      - {name: latitude, data_type: double, description: Degrees north of its centre.}
      - {name: longitude, data_type: double, description: Degrees east of its centre.}
      - {name: depth_m, data_type: double, description: Its depth.}
      - {name: area, data_type: varchar, description: The area that holds it.}
      - {name: substrate, data_type: double, description: Its substrate score.}
      - {name: exposure, data_type: double, description: Its exposure score.}
      - {name: port_distance_nmi, data_type: double, description: Distance to the nearest port.}
      - {name: closed_to, data_type: varchar, description: "The fleets that may not fish it, as written."}
      - {name: region, data_type: varchar, description: The region that holds it.}
      - {name: zone, data_type: varchar, description: The zone that holds it.}
      - {name: land_between, data_type: varchar, description: "The adjacent cells that land cuts off from it, as written."}
      - *source_file
      - *source_line

  - name: cell_temperatures
    description: One row per grid cell and month. Missing values have no row.
    config: {meta: {rows_from: [cell_temperatures]}}
    data_tests: [unique_key: {arguments: {key: [cell, year, month]}}]
    columns:
      - {name: cell, data_type: varchar, description: The cell.}
      - *year
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: temperature_c, data_type: double, description: Mean temperature of the water.}
      - *source_file
      - *source_line
