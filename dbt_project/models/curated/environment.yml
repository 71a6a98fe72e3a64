models:
  - name: climate_monthly
    description: >-
      One row per series and month that has a value, spliced series included. A month with too few
      days counts as a gap, and a gap of one month is filled.
    config: {meta: {rows_from: [climate]}}
    data_tests: [unique_key: {arguments: {key: [series, year, month]}}]
    columns:
      - &series {name: series, data_type: varchar, description: The series.}
      - &year {name: year, data_type: bigint, description: Calendar year.}
      - {name: month, data_type: bigint, description: "Calendar month, 1 to 12."}
      - {name: value, data_type: double, description: "The monthly value as given, or else the mean of the daily ones."}
      - {name: anomaly, data_type: double, description: The value less the mean of that calendar month's unfilled values in the baseline years.}
      - &se {name: se, data_type: double, description: "Standard error of the value, if given."}
      - &unit {name: unit, data_type: varchar, description: "The unit, if given; `°C` for Celsius and Fahrenheit."}
      - {name: days, data_type: bigint, description: Daily values in the month; null for monthly input.}
      - {name: completeness, data_type: double, description: "Share of the month's days with a value; 1 for monthly input, 0 if filled."}
      - {name: filled, data_type: boolean, description: Whether the value is the mean of the months before and after.}
      - {name: station, data_type: varchar, description: The input series that gave the value; null if filled.}
      - {name: source_file, data_type: varchar, description: The file of the month's first value; null if filled.}
      - &source_line {name: source_line, data_type: bigint, description: Its line in that file.}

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
