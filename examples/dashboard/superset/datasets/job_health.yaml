table_name: job_health
schema: reports
sql: |
  SELECT DISTINCT ON (target) target AS job,
         CASE WHEN NOT published THEN 'failed: ' || error
              WHEN started_at < now() - interval '26 hours' THEN 'stale' ELSE 'ok' END AS state,
         started_at AS last_run, rows, inserted + updated + deleted AS changed,
         (1000 * extract(epoch FROM finished_at - started_at))::int AS ms,
         count(*) FILTER (WHERE NOT published) OVER (PARTITION BY target) AS failures
  FROM reports.qdsfm_refresh_log
  ORDER BY target, run DESC
columns:
  - {column_name: job, type: TEXT}
  - {column_name: state, type: TEXT}
  - {column_name: last_run, type: TIMESTAMP, is_dttm: true}
  - {column_name: rows, type: BIGINT}
  - {column_name: changed, type: BIGINT}
  - {column_name: ms, type: INTEGER}
  - {column_name: failures, type: BIGINT}
metrics: []
uuid: 061057d1-c855-5618-81a2-c754e110d9f8
database_uuid: 569ff875-a600-5b3b-b7d7-36c0b2e4824a
version: 1.0.0
