unit_tests:
  - name: only_a_tow_with_no_record_is_a_zero
    model: survey_densities
    given:
      - input: ref('stations')
        format: csv
        rows: |
          station_id,survey,date,stratum,swept_km2,minutes,valid,catches_recorded
          full,gulf,1990-11-01,inner,0.5,30,true,true
          empty,gulf,1990-11-01,inner,0.5,30,true,true
          unmeasured,gulf,1990-11-01,inner,0.5,30,true,true
          nil,gulf,1990-11-01,inner,0.5,30,true,true
          rejected,gulf,1990-11-01,inner,0.5,30,true,true
          foul,gulf,1990-11-01,inner,0.5,30,false,true
          undelivered,gulf,1991-11-01,inner,0.5,30,true,false
          elsewhere,coast,1990-11-01,,0.5,30,true,true
      - input: ref('station_catches')
        format: csv
        rows: |
          station_id,stock,catch_kg
          full,S,10
          unmeasured,S,4
          nil,S,0
          foul,S,1
      - input: ref('int_tow_records')
        format: csv
        rows: |
          station_id,stock
          full,S
          unmeasured,S
          nil,S
          foul,S
          rejected,S
      - input: ref('sample_grades')
        rows: [{sample_id: full, sample_type: station, stock: S, fish_measured: 5, scale_factor: 4}]
      - input: ref('strata')
        rows: [{survey: gulf, stratum: inner, area_km2: 100}]
      - input: source('settings', 'stocks')
        rows: [{stock: S, year_start_month: 10}]
    expect:
      format: csv
      rows: |
        station_id,year,area_km2,true_zero,kg_per_km2,fish_per_km2,fish_per_hour,eggs
        full,1991,100,false,20,40,40,
        empty,1991,100,true,0,0,0,
        unmeasured,1991,100,false,8,,,
        nil,1991,100,false,0,0,0,
        rejected,1991,100,false,,,,
        undelivered,1992,100,false,,,,

  - name: zeros_count_in_a_stratums_mean_and_unknowns_do_not
    model: survey_length_frequencies
    given:
      - input: ref('survey_densities')
        format: csv
        rows: |
          station_id,stock,survey,year,stratum,area_km2,swept_km2,minutes,fish
          full,S,gulf,1991,inner,100,0.5,15,20
          empty,S,gulf,1991,inner,100,0.25,30,0
          unmeasured,S,gulf,1991,inner,100,0.5,30,
      - input: ref('lengths')
        rows:
          - {sample_id: full, stock: S, length_cm: 20, count: 5}
          - {sample_id: foul, stock: S, length_cm: 20, count: 9}
      - input: ref('sample_grades')
        rows: [{sample_id: full, stock: S, scale_factor: 4}, {sample_id: foul, stock: S, scale_factor: 1}]
    expect:
      rows: [{length_cm: 20, tows: 2, fish_per_km2: 20, fish_per_hour: 40, fish: 2000}]
