models:
  - name: tag_histories
    description: One row per recapture, joined to its release, and one per fish never recaptured.
    config: {meta: {rows_from: [tag_releases]}}
    data_tests: [unique_key: {arguments: {key: [tag_id, recapture_number]}}]
    columns:
      - {name: tag_id, data_type: varchar, description: "The tag's id, as written."}
      - &stock {name: stock, data_type: varchar, description: The stock in which the fish was released or examined.}
      - &programme {name: programme, data_type: varchar, description: The tagging programme.}
      - {name: release_date, data_type: date, description: Day of release.}
      - {name: release_year, data_type: bigint, description: Fishing year of release.}
      - {name: release_season, data_type: varchar, description: Season of release.}
      - {name: release_length_cm, data_type: double, description: Length at release.}
      - &release_area {name: release_area, data_type: varchar, description: Area of release.}
      - {name: release_fleet, data_type: varchar, description: The method that caught it for tagging.}
      - {name: depth_m, data_type: double, description: Depth at which it was caught for tagging.}
      - {name: shot_kg, data_type: double, description: Weight of the catch from which it was tagged.}
      - {name: recaptured, data_type: boolean, description: "Whether it was recaptured; if not, the columns about recapture are null."}
      - {name: recapture_number, data_type: bigint, description: "1 for the fish's first recapture, 2 for its second, and so on."}
      - {name: recapture_date, data_type: date, description: Day of recapture.}
      - {name: recapture_year, data_type: bigint, description: Fishing year of recapture.}
      - {name: recapture_season, data_type: varchar, description: Season of recapture.}
      - {name: recapture_length_cm, data_type: double, description: "Length at recapture, if measured."}
      - &recapture_area {name: recapture_area, data_type: varchar, description: Area of recapture.}
      - {name: recapture_fleet, data_type: varchar, description: The fleet that recaptured it.}
      - {name: days_at_liberty, data_type: bigint, description: Days since release.}
      - {name: increment_cm, data_type: double, description: Length at recapture less length at release.}
      - {name: moved, data_type: boolean, description: Whether the two areas differ; null if either is unknown.}
      - {name: recapture_source_file, data_type: varchar, description: "The recapture's file."}
      - {name: recapture_source_line, data_type: bigint, description: "The recapture's line."}
      - {name: source_file, data_type: varchar, description: "The release's file."}
      - {name: source_line, data_type: bigint, description: "The release's line."}

  - name: tag_movements
    description: >-
      One row per stock, programme, area of release and area of first recapture. Shares are not
      corrected for fishing effort.
    config: {meta: {rows_from: [tag_recaptures]}}
    columns:
      - *stock
      - *programme
      - *release_area
      - *recapture_area
      - {name: recaptures, data_type: bigint, description: Fish recaptured.}
      - {name: proportion, data_type: double, description: Their share of the recaptures from the area of release.}
      - {name: mean_days_at_liberty, data_type: double, description: Their mean time at liberty.}
