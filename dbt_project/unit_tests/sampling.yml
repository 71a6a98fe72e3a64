unit_tests:
  - name: final_ages_follow_the_three_reader_protocol
    model: final_ages
    given:
      - input: ref('otoliths')
        format: csv
        rows: |
          fish_id,stock,age,plus_group,count
          given,S,9,false,1
          agreed,S,,false,1
          reread,S,,false,1
          split,S,,false,1
          unread,S,,false,1
          none,S,4,false,0
      - input: ref('readings')
        format: csv
        rows: |
          fish_id,stock,reader,round,age,plus_group
          given,S,A,1,5,false
          given,S,B,1,5,false
          agreed,S,A,1,20,true
          agreed,S,B,1,20,true
          agreed,S,C,1,20,true
          agreed,S,C,2,19,false
          reread,S,A,1,7,false
          reread,S,B,1,7,false
          reread,S,C,1,8,false
          reread,S,C,2,7,false
          split,S,A,1,7,false
          split,S,B,1,7,false
          split,S,C,1,8,false
          split,S,C,2,6,false
          alone,,A,1,3,false
          alone,,A,2,4,false
    expect:
      format: csv
      rows: |
        fish_id,age,plus_group,age_status,readers
        given,9,false,given,2
        agreed,20,true,agreed,3
        reread,7,false,agreed_on_rereading,3
        split,,false,unresolved,3
        unread,,false,unread,0
        alone,4,false,one_reader,1

  - name: keys_share_out_each_length_class
    model: age_length_keys
    given:
      - input: ref('final_ages')
        format: csv
        rows: |
          stock,year,length_cm,age,plus_group,count
          S,1990,30.0,4,false,1
          S,1990,30.9,5,false,3
          S,1990,30.5,,false,1
          S,1990,31.0,5,false,1
          S,1991,30.0,6,false,1
    expect:
      format: csv
      rows: |
        year,length_cm,age,fish,proportion
        1990,30,4,1,0.25
        1990,30,5,3,0.75
        1990,31,5,1,1
        1991,30,6,1,1

  - name: landings_add_up_by_fleet_year_and_season
    model: landing_totals
    given:
      - &landings
        input: ref('landings')
        format: csv
        rows: |
          landing_id,stock,fleet,year,season,weight_kg
          graded,S,line,1990,Q1,1000
          whole,S,line,1990,Q1,200
          unsampled,S,line,1990,Q1,1200
          pooled,S,trawl,1990,Q1,80
          graded,G,line,1990,Q1,50
    expect:
      format: csv
      rows: |
        stock,fleet,landings,weight_kg
        S,line,3,2400
        S,trawl,1,80
        G,line,1,50

  # With grams = 10 × cm², a fish of 10 cm weighs 1 kg and one of 20 cm 4 kg.
  - name: samples_scale_to_their_grade_landing_or_tow
    model: sample_grades
    given:
      - *landings
      - input: source('settings', 'stocks')
        rows: [{stock: S, length_weight_a: 10, length_weight_b: 2}]
      - input: ref('station_catches')
        format: csv
        rows: |
          station_id,stock,catch_kg,sampled_fraction
          quarter,S,500,0.25
          weighed,S,30,
      - input: ref('int_length_measures')
        rows:
          - {sample_id: lost, stock: S, grade: small, grade_weight_kg: 800, no_fish: false}
          - {sample_id: lost, stock: S, grade: large, grade_weight_kg: 200, no_fish: false}
      - &lengths
        input: ref('lengths')
        format: csv
        rows: |
          sample_id,sample_type,stock,grade,length_cm,count,grade_weight_kg,sample_weight_kg
          graded,landing,S,small,10,6,600,
          graded,landing,S,small,20,1,600,
          graded,landing,S,large,20,5,400,25
          whole,landing,S,,10,10,,
          pooled,landing,S,small,10,4,60,
          pooled,landing,S,large,20,1,,
          graded,landing,G,,30,2,,
          quarter,station,S,,10,3,,
          weighed,station,S,,10,3,,6
          all,station,S,,10,3,,
          lost,station,S,large,20,1,200,
          label,,S,,10,3,,
    expect:
      format: csv
      rows: &grades |
        sample_id,sample_type,stock,grade,fish_measured,scale_factor,represented_kg
        graded,landing,S,small,7,60,600
        graded,landing,S,large,5,16,400
        whole,landing,S,,10,20,200
        pooled,landing,S,small,4,15,60
        pooled,landing,S,large,1,5,20
        graded,landing,G,,2,,
        quarter,station,S,,3,4,12
        weighed,station,S,,3,5,30
        all,station,S,,3,1,3
        lost,station,S,large,1,,

  - name: each_grade_takes_its_own_factor
    model: grade_length_frequencies
    given:
      - *lengths
      - &given_grades {input: "ref('sample_grades')", format: csv, rows: *grades}
    expect:
      format: csv
      rows: &by_grade |
        sample_id,stock,grade,length_cm,fish
        graded,S,small,10,360
        graded,S,small,20,60
        graded,S,large,20,80
        whole,S,,10,200
        pooled,S,small,10,60
        pooled,S,large,20,5
        graded,G,,30,
        quarter,S,,10,12
        weighed,S,,10,15
        all,S,,10,3
        lost,S,large,20,

  - name: a_sample_is_the_sum_of_its_grades
    model: sample_length_frequencies
    given:
      - {input: "ref('grade_length_frequencies')", format: csv, rows: *by_grade}
    expect:
      format: csv
      rows: |
        sample_id,stock,length_cm,fish
        graded,S,10,360
        graded,S,20,140
        whole,S,10,200
        pooled,S,10,60
        pooled,S,20,5
        graded,G,30,
        quarter,S,10,12
        weighed,S,10,15
        all,S,10,3
        lost,S,20,

  - name: a_stratum_is_scaled_to_all_its_landings
    model: stratum_length_frequencies
    given: [*landings, *lengths, *given_grades]
    expect:
      format: csv
      rows: |
        stock,fleet,length_cm,fish_measured,fish
        S,line,10,16,1120
        S,line,20,6,280
        S,trawl,10,4,60
        S,trawl,20,1,5
        G,line,30,2,

  - name: a_landing_with_only_otoliths_is_sampled_too
    model: sampling_coverage
    given:
      - *landings
      - input: ref('sample_grades')
        rows: [{sample_id: whole, sample_type: landing, stock: S, fish_measured: 10}]
      - input: ref('otoliths')
        rows: [{sample_id: graded, sample_type: landing, stock: S, count: 3}]
    expect:
      format: csv
      rows: |
        stock,fleet,landings,sampled_landings,weight_fraction,fish_measured,otoliths
        S,line,3,2,0.5,10,3
        S,trawl,1,0,0,0,0
        G,line,1,0,0,0,0
