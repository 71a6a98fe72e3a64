models:
  - name: stocks
    description: One row per stock that has an accepted row in any table, with its settings.
    data_tests: [unique_key: {arguments: {key: [stock]}}]
    columns:
      - {name: stock, data_type: varchar, description: The stock.}
      - {name: year_start_month, data_type: bigint, description: First month of its fishing year.}
      - {name: length_weight_a, data_type: double, description: a in grams = a · cm^b.}
      - {name: length_weight_b, data_type: double, description: b in grams = a · cm^b.}
      - {name: legal_size_cm, data_type: double, description: Minimum legal length.}
