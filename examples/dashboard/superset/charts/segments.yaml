slice_name: Segments, by items sold
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: segment
  x_axis_sort: sold
  x_axis_sort_asc: true
  orientation: horizontal
  metrics: [{expressionType: SQL, sqlExpression: sum(orders), label: sold}]
  y_axis_format: ',d'
  show_value: true
  show_legend: false
  row_limit: 1000
uuid: 26623700-907a-5cf4-bf8d-8d827b59544e
dataset_uuid: ffcc7eb9-c055-5467-8740-74c1b182e464
version: 1.0.0
