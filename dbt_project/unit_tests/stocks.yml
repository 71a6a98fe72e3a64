unit_tests:
  - name: stocks_are_those_in_the_data
    model: stocks
    given:
      - input: source('settings', 'stocks')
        rows: [{stock: S, year_start_month: 10}, {stock: absent, year_start_month: 4}]
      - {input: "ref('landings')", rows: [{stock: S}]}
      - {input: "ref('catches')", rows: [{stock: S}, {stock: G}]}
      - {input: "ref('readings')", rows: [{fish_id: of no stock}]}
      - {input: "ref('station_catches')", rows: []}
      - {input: "ref('lengths')", rows: []}
      - {input: "ref('otoliths')", rows: []}
      - {input: "ref('tag_releases')", rows: []}
      - {input: "ref('tag_scans')", rows: []}
      - {input: "ref('catch_shares')", rows: []}
      - {input: "ref('indices')", rows: []}
      - {input: "ref('age_compositions')", rows: []}
      - {input: "ref('at_age')", rows: []}
    expect:
      rows: [{stock: S, year_start_month: 10}, {stock: G, year_start_month: 1}]
