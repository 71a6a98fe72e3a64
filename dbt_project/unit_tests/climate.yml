unit_tests:
  - name: days_make_a_month_if_there_are_enough
    model: int_climate_periods
    given:
      - input: source('settings', 'climate')
        rows: [{min_completeness: 0.1}]
      - input: ref('int_climate_false_zeros')
        rows: []
      - input: ref('climate')
        format: csv
        rows: |
          series,date,year,month,resolution,value
          sea,1990-04-01,1990,4,day,10
          sea,1990-04-02,1990,4,day,11
          sea,1990-04-03,1990,4,day,15
          sea,1990-05-01,1990,5,day,9
          sea,1990-06-01,1990,6,day,1
          sea,1990-06-02,1990,6,day,1
          sea,1990-06-03,1990,6,day,1
          sea,,1990,6,month,8
    expect:
      format: csv
      rows: |
        month,value,days,completeness
        4,12,3,0.1
        6,8,,1

  - name: each_station_is_shifted_to_the_level_of_the_last
    model: int_splice_offsets
    given:
      - input: source('settings', 'splices')
        format: csv
        rows: |
          series,position,station_key,adjust
          level,0,a,true
          level,1,b,true
          level,2,c,true
          plain,0,a,false
          plain,1,c,false
          apart,0,a,true
          apart,1,c,true
      - &periods
        input: ref('int_climate_periods')
        format: csv
        rows: |
          series,year,month,value
          A,1990,1,10
          A,1990,2,11
          B,1990,2,12
          B,1990,3,13
          C,1990,3,15
    expect:
      format: csv
      rows: |
        series,station_key,level_offset,lacks_overlap
        level,a,3,false
        level,b,2,false
        level,c,0,false
        plain,a,0,false
        plain,c,0,false
        apart,a,0,true
        apart,c,0,false

  - name: the_later_station_wins_an_overlap
    model: int_climate_spliced
    given:
      - *periods
      - input: ref('int_splice_offsets')
        rows:
          - {series: joined, position: 0, station_key: a, level_offset: 0.5}
          - {series: joined, position: 1, station_key: b, level_offset: 0}
    expect:
      format: csv
      rows: |
        series,month,value,station
        A,1,10,A
        A,2,11,A
        B,2,12,B
        B,3,13,B
        C,3,15,C
        joined,1,10.5,A
        joined,2,12,B
        joined,3,13,B

  - name: only_single_gaps_are_filled_and_they_stay_out_of_the_normals
    model: climate_monthly
    given:
      - &baseline
        input: source('settings', 'climate')
        rows: [{fill_gaps: true, baseline_start: 1990, baseline_end: 1991}]
      - input: ref('int_climate_spliced')
        format: csv
        rows: |
          series,year,month,value
          sea,1990,1,20
          sea,1990,12,16
          sea,1991,2,18
          sea,1991,5,14
          sea,1992,1,23
          sea,1992,,17
    expect:
      format: csv
      rows: |
        year,month,value,anomaly,filled
        1990,1,20,0,false
        1990,12,16,0,false
        1991,1,17,-3,true
        1991,2,18,0,false
        1991,5,14,0,false
        1992,1,23,3,false

  - name: a_year_needs_its_own_value_or_twelve_months
    model: climate_annual
    given:
      - *baseline
      - input: ref('int_climate_spliced')
        rows: [{series: sea, year: 1991, value: 8.5}]
      - input: ref('climate_monthly')
        format: sql
        rows: |
          select 'sea' as series, 1990 + n // 12 as year, n % 12 + 1 as month,
            n % 12 + 1.0 as value, null as unit, null as source_file, null as source_line
          from range(35) as numbers(n)
    expect:
      format: csv
      rows: |
        year,value,anomaly,from_months
        1990,6.5,-1,true
        1991,8.5,1,false
