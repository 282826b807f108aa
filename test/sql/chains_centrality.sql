-- The messages of qdsfm_distances, qdsfm_paths, qdsfm_centrality and qdsfm_embed, and small answers
CREATE TEMP TABLE roads (source text, target text, weight float8);
INSERT INTO roads VALUES ('Köln', 'Bonn', 30), ('Bonn', 'Mainz', 150), ('Köln', 'Mainz', 190),
                         ('Mainz', 'Wiesbaden', 0);

SELECT * FROM qdsfm_distances('roads', $$VALUES ('Köln')$$, '{"length": "weight"}');
SELECT function, method, settings FROM qdsfm_last_run();
SELECT * FROM qdsfm_paths('roads', $$VALUES ('Bonn')$$, $$VALUES ('Köln'), ('Mainz'), ('Ulm')$$,
                          '{"directed": true, "length": "hops"}');
SELECT count(*) FROM qdsfm_distances('roads', $$VALUES ('Bonn', 1), ('Köln', 2)$$, '{"power": 1}');
SELECT * FROM qdsfm_distances('roads', $$VALUES ('Köln')$$, '{"length": "km"}');
SELECT * FROM qdsfm_distances('roads', $$VALUES ('Köln')$$, '{"hops": 2}');

SELECT * FROM qdsfm_centrality('roads', 'betweenness', '{"length": "weight"}');
SELECT function, method, solves, settings FROM qdsfm_last_run();
SELECT * FROM qdsfm_centrality('roads', 'degree', '{"directed": true, "length": "hops"}');
SELECT * FROM qdsfm_centrality('roads', 'eigenvector');

SELECT vertex, cardinality(embedding) FROM qdsfm_embed('roads', 3);
SELECT * FROM qdsfm_embed('roads', 0);

SELECT * FROM qdsfm_components('roads', '{"strong": true}');
