table_name: job_runs
schema: reports
sql: |
  SELECT replace(target, 'reports.', '') AS job,
         row_number() OVER (PARTITION BY target ORDER BY run) AS night,
         inserted + updated + deleted AS changed
  FROM reports.qdsfm_refresh_log
columns:
  - {column_name: job, type: TEXT}
  - {column_name: night, type: BIGINT}
  - {column_name: changed, type: BIGINT}
metrics: []
uuid: 2ce8d304-42bb-57dd-b450-5c28fc521530
database_uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
