dashboard_title: The shop
slug: shop
published: true
uuid: f5f32208-0c9a-57c6-bc5e-50131e6301d9
version: 1.0.0
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID: {id: ROOT_ID, type: ROOT, children: [GRID_ID]}
  GRID_ID: {id: GRID_ID, type: GRID, parents: [ROOT_ID], children: [ROW-1, ROW-2, ROW-3]}
  ROW-1:
    {id: ROW-1, type: ROW, parents: [ROOT_ID, GRID_ID], children: [CHART-segments, CHART-products],
     meta: {background: BACKGROUND_TRANSPARENT}}
  CHART-segments:
    {id: CHART-segments, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-1], children: [],
     meta: {chartId: 1, uuid: 26623700-907a-5cf4-bf8d-8d827b59544e, width: 5, height: 42}}
  CHART-products:
    {id: CHART-products, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-1], children: [],
     meta: {chartId: 6, uuid: 43129dc0-bfb1-59a8-8ed3-4fcad9d784f1, width: 7, height: 42}}
  ROW-2:
    {id: ROW-2, type: ROW, parents: [ROOT_ID, GRID_ID], children: [CHART-suspects, CHART-neighbourhood],
     meta: {background: BACKGROUND_TRANSPARENT}}
  CHART-suspects:
    {id: CHART-suspects, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-2], children: [],
     meta: {chartId: 2, uuid: b34df905-20c9-52e0-adb1-fbbd3de8d31e, width: 7, height: 58}}
  CHART-neighbourhood:
    {id: CHART-neighbourhood, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-2], children: [],
     meta: {chartId: 3, uuid: 3b8adcc5-1ab2-56e5-8188-1011b4a72968, width: 5, height: 58}}
  ROW-3:
    {id: ROW-3, type: ROW, parents: [ROOT_ID, GRID_ID], children: [CHART-health, CHART-changes],
     meta: {background: BACKGROUND_TRANSPARENT}}
  CHART-health:
    {id: CHART-health, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-3], children: [],
     meta: {chartId: 4, uuid: c1b09f9b-131e-5baa-af61-c8e875a1118f, width: 7, height: 30}}
  CHART-changes:
    {id: CHART-changes, type: CHART, parents: [ROOT_ID, GRID_ID, ROW-3], children: [],
     meta: {chartId: 5, uuid: 62e0914d-c561-5922-b869-f112e9224ea7, width: 5, height: 30}}
metadata:
  color_scheme: supersetColors
  cross_filters_enabled: false
  label_colors: {the suspect: '#FCC700', known fraud: '#E04355', customer: '#1FA8C9', card or device: '#B2B2B2'}
  native_filter_configuration:
    - id: NATIVE_FILTER-suspect
      type: NATIVE_FILTER
      name: Suspect
      filterType: filter_select
      targets: [{datasetUuid: 8263c28e-5263-56cc-ae13-6befb10aafdb, column: {name: suspect}}]
      controlValues: {multiSelect: false, enableEmptyFilter: true, defaultToFirstItem: true}
      requiredFirst: true
      defaultDataMask: {extraFormData: {}, filterState: {}}
      cascadeParentIds: []
      scope: {rootPath: [ROOT_ID], excluded: [1, 2, 4, 5, 6]}
