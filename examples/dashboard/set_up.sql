-- Load the shop, and run its nightly job on each of its last five days, so that the dashboard
-- has a history to show. Then let the role "dashboard" read the results, and nothing else.
\set ON_ERROR_STOP on
\ir ../shop.sql

CREATE TEMP TABLE to_come AS
SELECT order_id, product_id, placed_on FROM shop.order_items JOIN shop.orders ON id = order_id
WHERE placed_on > '2026-06-26';
DELETE FROM shop.order_items WHERE order_id IN (SELECT order_id FROM to_come);
\set next_day 'INSERT INTO shop.order_items SELECT order_id, product_id FROM to_come WHERE placed_on ='

\ir nightly.sql
:next_day '2026-06-27';
\ir nightly.sql
:next_day '2026-06-28';
\ir nightly.sql
:next_day '2026-06-29';
\ir nightly.sql
:next_day '2026-06-30';
\ir nightly.sql

CREATE ROLE dashboard LOGIN;
GRANT USAGE ON SCHEMA reports TO dashboard;
GRANT SELECT ON ALL TABLES IN SCHEMA reports TO dashboard;
