unit_tests:
  - name: releases_join_their_recaptures
    model: tag_histories
    given:
      - input: ref('tag_releases')
        format: csv
        rows: |
          tag_id,date,length_cm,area
          twice,1992-01-01,30.1,gulf
          never,1992-01-01,40,gulf
          vague,1992-01-01,40,gulf
      - input: ref('tag_recaptures')
        format: csv
        rows: |
          tag_id,date,length_cm,area
          twice,1993-01-01,33.3,coast
          twice,1992-01-31,30,gulf
          vague,1992-01-01,,
    expect:
      format: csv
      rows: |
        tag_id,recaptured,recapture_number,days_at_liberty,increment_cm,moved
        twice,true,1,30,-0.1,false
        twice,true,2,366,3.2,true
        never,false,,,,
        vague,true,1,0,,

  - name: movements_count_first_recaptures
    model: tag_movements
    given:
      - input: ref('tag_histories')
        format: csv
        rows: |
          release_area,recapture_area,recapture_number,days_at_liberty
          gulf,gulf,1,10
          gulf,gulf,1,20
          gulf,gulf,1,60
          gulf,coast,1,100
          gulf,coast,2,200
          gulf,,,
          coast,gulf,1,50
    expect:
      format: csv
      rows: |
        release_area,recapture_area,recaptures,proportion,mean_days_at_liberty
        gulf,gulf,3,0.75,30
        gulf,coast,1,0.25,100
        coast,gulf,1,1,50
