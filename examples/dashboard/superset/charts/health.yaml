slice_name: Health of the jobs
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [job, state, last_run, rows, changed, ms, failures]
  order_by_cols: ['["job", true]']
  table_timestamp_format: '%Y-%m-%d %H:%M'
  show_cell_bars: false
  row_limit: 1000
uuid: c1b09f9b-131e-5baa-af61-c8e875a1118f
dataset_uuid: 061057d1-c855-5618-81a2-c754e110d9f8
version: 1.0.0
