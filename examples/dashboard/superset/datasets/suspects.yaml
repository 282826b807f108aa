table_name: suspects
schema: reports
columns:
  - {column_name: customer_id, type: INTEGER}
  - {column_name: rank, type: BIGINT}
  - {column_name: name, type: TEXT}
  - {column_name: score, type: NUMERIC}
  - {column_name: chain, type: TEXT}
metrics: []
uuid: e49fc3c6-a50f-5c0e-b7e5-c9629ef8f8c4
database_uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
