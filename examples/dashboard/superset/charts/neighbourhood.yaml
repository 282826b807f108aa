slice_name: One suspect's neighbourhood
viz_type: graph_chart
params:
  viz_type: graph_chart
  source: customer
  source_category: kind
  target: shares
  target_category: shares_kind
  metric:
    expressionType: SQL
    sqlExpression: max(CASE kind WHEN 'customer' THEN 1 ELSE 2 END)
    label: emphasis
  layout: force
  edgeSymbol: none,none
  edgeLength: 70
  repulsion: 700
  gravity: 0.25
  baseNodeSize: 16
  baseEdgeWidth: 3
  showSymbolThreshold: 0
  draggable: true
  roam: move
  show_legend: true
  legendType: plain
  row_limit: 1000
uuid: 3b8adcc5-1ab2-56e5-8188-1011b4a72968
dataset_uuid: 8263c28e-5263-56cc-ae13-6befb10aafdb
version: 1.0.0
