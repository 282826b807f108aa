table_name: named_segments
schema: reports
columns:
  - {column_name: product, type: TEXT}
  - {column_name: segment, type: TEXT}
  - {column_name: orders, type: BIGINT}
metrics: []
uuid: ffcc7eb9-c055-5467-8740-74c1b182e464
database_uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
