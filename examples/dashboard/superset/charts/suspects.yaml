slice_name: Suspects, and why
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [rank, name, score, chain]
  order_by_cols: ['["rank", true]']
  show_cell_bars: false
  column_config: {score: {d3NumberFormat: .3f}, name: {columnWidth: 110}}
  row_limit: 1000
uuid: b34df905-20c9-52e0-adb1-fbbd3de8d31e
dataset_uuid: e49fc3c6-a50f-5c0e-b7e5-c9629ef8f8c4
version: 1.0.0
