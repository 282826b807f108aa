-- A shop knows the department of a few products, and works out the rest.
\set ON_ERROR_STOP on
\pset footer off
SELECT setseed(0.42) AS seeded \gset

CREATE TABLE catalogue AS
SELECT row_number() OVER (ORDER BY random())::int AS id, brand, item, size, department, usual_price
FROM (VALUES
        ('bakery', 2, '{bagels,baguette,brioche,croissants,muffins,rye bread,scones,sourdough,rolls,
                        crumpets,flapjack,pitta,doughnuts,seed loaf,gift box,tray}'),
        ('baby', 6, '{baby wipes,bibs,dummies,formula,nappies,rattle,rusks,teething ring,bottle,
                      blanket,bath toy,sleepsuit,baby food,mittens,gift box,basket}'),
        ('garden', 12, '{bulbs,compost,hose,plant pots,rake,seeds,shears,trowel,gloves,twine,
                         plant food,bird bath,sprinkler,trellis,tray,basket}'),
        ('office', 4, '{envelopes,folders,glue,markers,notebook,paper,pens,stapler,labels,clips,
                        diary,ruler,ring binder,tape,tray,gift box}'),
        ('pets', 7, '{bird seed,cat food,cat litter,chew toy,collar,dog food,fish flakes,lead,bowl,
                      blanket,hay,flea comb,bottle,treats,basket,tray}')
     ) AS departments (department, usual_price, items),
     unnest(items::text[]) AS item,
     unnest('{Acorn,Bluebell,Clover,Dale,Elm,Fern,Glen,Hazel,Ivy,Juniper}'::text[]) AS brand,
     unnest('{mini,small,medium,large,bulk}'::text[]) AS size;

-- Titles were typed by many hands. Some prices are missing, and some were entered in cents.
CREATE TABLE products AS
SELECT id,
       CASE WHEN style < 0.05 THEN NULL
            WHEN style < 0.15 THEN brand || ' art. ' || 7 * id
            WHEN style < 0.30 THEN upper(brand || ' ' || regexp_replace(item, '\Y[aeiou]', '', 'g'))
            WHEN style < 0.50 THEN initcap(item) || ', ' || size || ' - ' || brand
            ELSE brand || ' ' || item || ' (' || size || ')'
       END AS title,
       round((usual_price * exp(random() + random() + random() - 1.5) *
              CASE WHEN id % 10 = 0 THEN NULL WHEN id % 97 = 0 THEN 100 ELSE 1 END)::numeric, 2) AS price,
       CASE WHEN id % 20 = 1 THEN department END AS department
FROM (SELECT *, random() AS style FROM catalogue ORDER BY id) AS c;

-- A basket has 2 to 6 items from one department, but each is an impulse buy one time in five.
-- A few products sell far more than the rest, and the last 600 are new.
CREATE TABLE order_items AS
WITH shelves AS (
    SELECT array_agg(id ORDER BY id) AS ids FROM catalogue WHERE id <= 3400
    GROUP BY department ORDER BY department
), orders AS MATERIALIZED (
    SELECT ids, 2 + floor(random() * 5)::int AS size, row_number() OVER () AS order_id
    FROM shelves, generate_series(1, 1200)
)
SELECT order_id,
       CASE WHEN random() < 0.2 THEN 1 + floor(random() ^ 3 * 3400)::int
            ELSE ids[1 + floor(random() ^ 3 * cardinality(ids))::int]
       END AS product_id
FROM orders, generate_series(1, size);
ANALYZE products, order_items;

SELECT count(*) AS products, count(department) AS known,
       count(*) FILTER (WHERE id NOT IN (SELECT product_id FROM order_items)) AS unsold,
       (SELECT count(DISTINCT order_id) FROM order_items) AS orders
FROM products \gset
\echo A generated shop has :products products and :orders orders. :unsold products were never sold.
\echo Only :known products have a department. qdsfm_ssl spreads those along the orders:
\echo

SELECT clock_timestamp() AS started \gset
\set ECHO queries
CREATE TABLE by_orders AS
SELECT vertex::int AS id, label, confidence
FROM qdsfm_ssl('SELECT order_id AS edge, product_id AS vertex FROM order_items',
               'SELECT id, department FROM products WHERE id IN (SELECT product_id FROM order_items)');
\set ECHO none
SELECT clock_timestamp() - :'started' AS ssl_time \gset

\echo
\echo qdsfm_predict also reads the titles and prices, and so reaches every product:
\echo

SELECT clock_timestamp() AS started \gset
\set ECHO queries
CREATE TABLE predicted AS
SELECT vertex::int AS id, label, confidence
FROM qdsfm_predict('products', 'id', 'department',
                   edges => 'SELECT order_id AS edge, product_id AS vertex FROM order_items');
\set ECHO none
SELECT clock_timestamp() - :'started' AS predict_time \gset

-- What one would write without the extension.
SELECT clock_timestamp() AS started \gset
CREATE TABLE by_vote AS
SELECT mine.product_id AS id, mode() WITHIN GROUP (ORDER BY department) AS label
FROM order_items AS mine JOIN order_items AS other USING (order_id)
     JOIN products ON id = other.product_id AND department IS NOT NULL
GROUP BY 1;
SELECT clock_timestamp() - :'started' AS vote_time \gset

CREATE VIEW hidden AS
SELECT id, title, price, id IN (SELECT product_id FROM order_items) AS sold, c.department AS truth
FROM products AS p JOIN catalogue AS c USING (id)
WHERE p.department IS NULL;

\echo
SELECT title, price, sold, label AS predicted, round(confidence::numeric, 2) AS confidence, truth
FROM hidden JOIN predicted USING (id)
WHERE id % 333 = 0
ORDER BY id;

\echo The share of the hidden departments that each way gets right:
\echo
WITH methods (place, method, time) AS (
    VALUES (1, 'a vote in SQL', :'vote_time'::interval), (2, 'qdsfm_ssl', :'ssl_time'),
           (3, 'qdsfm_predict', :'predict_time')
), labels AS (
    SELECT 1 AS place, id, label FROM by_vote
    UNION ALL SELECT 2, id, label FROM by_orders
    UNION ALL SELECT 3, id, label FROM predicted
)
SELECT method,
       round(100 * avg(is_right), 1) AS "all %",
       round(100 * avg(is_right) FILTER (WHERE sold), 1) AS "sold %",
       round(100 * avg(is_right) FILTER (WHERE NOT sold), 1) AS "never sold %",
       round(1000 * extract(epoch FROM time)) AS ms
FROM (methods CROSS JOIN hidden) LEFT JOIN labels USING (place, id),
     LATERAL (SELECT (label IS NOT DISTINCT FROM truth)::int AS is_right) AS outcome
GROUP BY place, method, time
ORDER BY place;

SELECT count(*) AS confident, count(*) FILTER (WHERE label = truth) AS confident_and_right
FROM hidden JOIN predicted USING (id)
WHERE confidence > 0.9 \gset
\echo The confidence of qdsfm_predict is above 0.9 for :confident of them, and :confident_and_right of those are right.
\echo
\echo 'To try your own data, run "make shell".'
