-- A database to dump on one version of PostgreSQL and restore on another.
\set ON_ERROR_STOP on
CREATE TABLE public.items AS
SELECT i AS id, i % 3 + sin(i) AS size, CASE WHEN i % 4 = 0 THEN i % 3 END AS kind
FROM generate_series(1, 300) AS i;

SELECT qdsfm_fill_hypergraph(qdsfm_create_hypergraph('public.baskets'), $$
    SELECT e AS edge, 1 + (e + 3 * j * j * (e % 7) + (e % 10 = j)::int) % 300 AS vertex
    FROM generate_series(1, 400) AS e, generate_series(1, 4) AS j$$) AS filled \gset

CREATE VIEW public.incidences AS SELECT * FROM public.baskets;
CREATE TABLE public.incidences_then AS SELECT * FROM public.baskets;

CREATE MATERIALIZED VIEW public.kinds AS
SELECT vertex, label FROM public.qdsfm_predict('public.items', 'id', 'kind', 'public.baskets');
CREATE TABLE public.kinds_then AS SELECT * FROM public.kinds;

CALL qdsfm_refresh('public.ranks', $$SELECT * FROM public.qdsfm_pagerank('public.baskets')$$);
