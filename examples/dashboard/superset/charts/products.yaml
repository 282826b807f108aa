slice_name: What is in each segment
viz_type: table
params:
  viz_type: table
  query_mode: aggregate
  groupby: [segment]
  metrics:
    - {expressionType: SQL, sqlExpression: count(*), label: products}
    - expressionType: SQL
      sqlExpression: array_to_string((array_agg(product ORDER BY orders DESC, product))[3:6], ', ')
      label: such as
  timeseries_limit_metric: {expressionType: SQL, sqlExpression: sum(orders), label: sold}
  order_desc: true
  show_cell_bars: false
  row_limit: 1000
uuid: 43129dc0-bfb1-59a8-8ed3-4fcad9d784f1
dataset_uuid: ffcc7eb9-c055-5467-8740-74c1b182e464
version: 1.0.0
