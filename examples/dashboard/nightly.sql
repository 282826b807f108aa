-- The shop's nightly job: it keeps the tables that the dashboard reads. The first night creates them.
\set ON_ERROR_STOP on
SET client_min_messages = warning;
CREATE SCHEMA IF NOT EXISTS reports;

-- Each night starts from the last, so a segment keeps its number.
CALL qdsfm_refresh('reports.segments', key => '{product_id}', query => $$
    SELECT vertex::int AS product_id, community AS segment
    FROM qdsfm_communities('shop.baskets', options => '{"previous": "reports.segments"}')$$);

-- A segment is named after its two bestsellers.
CALL qdsfm_refresh('reports.named_segments', key => '{product}', query => $$
    WITH sold AS (
        SELECT segment, name AS product, count(*) AS orders
        FROM reports.segments JOIN shop.order_items USING (product_id) JOIN shop.products ON id = product_id
        GROUP BY 1, 2
    ), names AS (
        SELECT segment, array_to_string((array_agg(product ORDER BY orders DESC, product))[:2], ' & ') AS name
        FROM sold GROUP BY 1
    )
    SELECT product, segment || '. ' || name AS segment, orders FROM sold JOIN names USING (segment)$$);

-- The score says how near a customer is to the known frauds, and the chain says why.
CALL qdsfm_refresh('reports.suspects', key => '{customer_id}', query => $$
    WITH scored AS (
        SELECT vertex::int AS customer_id, round(score::numeric, 3) AS score
        FROM qdsfm_pagerank('shop.shared', seeds => 'shop.frauds')
        WHERE vertex::int NOT IN (TABLE shop.frauds)
        ORDER BY 2 DESC, 1 LIMIT 20
    )
    SELECT customer_id, row_number() OVER (ORDER BY score DESC, customer_id) AS rank, name, score, chain
    FROM scored JOIN shop.customers ON id = customer_id, LATERAL (
        SELECT string_agg(concat_ws(' → ', edge, name), ' → ' ORDER BY step) AS chain
        FROM qdsfm_paths('shop.shared', 'shop.frauds', 'VALUES (' || customer_id || ')', '{"local": true}')
             JOIN shop.customers ON id = vertex::int) AS why$$);

-- For each suspect, the customers within three hops, and the cards and devices that those share.
CALL qdsfm_refresh('reports.neighbourhoods', key => '{suspect,customer,shares}', query => $$
    WITH near AS (
        SELECT to_char(rank, 'FM00') || '. ' || suspects.name AS suspect, customers.name AS customer,
               CASE WHEN hops = 0 THEN 'the suspect' WHEN id IN (TABLE shop.frauds) THEN 'known fraud'
                    ELSE 'customer' END AS kind,
               shared.edge AS shares, count(*) OVER (PARTITION BY rank, shared.edge) AS sharers
        FROM reports.suspects,
             qdsfm_distances('shop.shared', 'VALUES (' || customer_id || ')',
                             '{"local": true, "max_hops": 3, "max_edge_size": 10}') AS reached
             JOIN shop.customers ON id = reached.vertex::int JOIN shop.shared ON shared.vertex = id
    )
    SELECT suspect, customer, kind, shares, 'card or device' AS shares_kind FROM near WHERE sharers > 1$$);
