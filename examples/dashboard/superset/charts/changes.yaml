slice_name: Rows written each night
viz_type: echarts_timeseries_bar
params:
  viz_type: echarts_timeseries_bar
  x_axis: night
  xAxisForceCategorical: true
  x_axis_sort_series: name
  x_axis_sort_series_ascending: true
  groupby: [job]
  metrics: [{expressionType: SQL, sqlExpression: sum(changed), label: rows}]
  stack: Stack
  show_legend: true
  legendOrientation: right
  row_limit: 10000
uuid: 62e0914d-c561-5922-b869-f112e9224ea7
dataset_uuid: 2ce8d304-42bb-57dd-b450-5c28fc521530
version: 1.0.0
