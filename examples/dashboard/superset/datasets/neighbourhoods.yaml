table_name: neighbourhoods
schema: reports
columns:
  - {column_name: suspect, type: TEXT}
  - {column_name: customer, type: TEXT}
  - {column_name: kind, type: TEXT}
  - {column_name: shares, type: TEXT}
  - {column_name: shares_kind, type: TEXT}
metrics: []
uuid: 8263c28e-5263-56cc-ae13-6befb10aafdb
database_uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
