-- Ids, labels and column names keep their characters in a database that is not UTF-8.
\set home :DBNAME
CREATE DATABASE regression_qdsfm_latin1 TEMPLATE template0 ENCODING 'LATIN1' LOCALE 'C';
\connect regression_qdsfm_latin1
SET client_encoding = 'UTF8';
CREATE EXTENSION qdsfm;

CREATE TABLE people (name text, "café" text, team text);
INSERT INTO people VALUES ('Zoë', 'crème', 'été'), ('José', 'crème', NULL),
                          ('Åsa', 'noir', 'hiver'), ('Jürgen', 'noir', NULL);
CREATE VIEW edges AS SELECT * FROM qdsfm_incidence('people', 'name', '{team}');
TABLE edges;
SELECT vertex, octet_length(vertex) AS bytes, label
FROM qdsfm_ssl('edges', 'SELECT name, team FROM people') ORDER BY vertex;

\connect :home
DROP DATABASE regression_qdsfm_latin1;

-- A shard's ids need not be valid UTF-8 either.
CREATE DATABASE regression_qdsfm_ascii TEMPLATE template0 ENCODING 'SQL_ASCII' LOCALE 'C';
\connect regression_qdsfm_ascii
CREATE EXTENSION qdsfm;
CREATE TABLE teams (edge int, vertex text) PARTITION BY LIST (edge);
CREATE TABLE all_teams PARTITION OF teams DEFAULT;
INSERT INTO teams VALUES (1, 'Zo'), (1, E'Zo\353');
SELECT convert_to(vertex, 'SQL_ASCII') FROM qdsfm_pagerank('teams', options => '{"sharded": true}') ORDER BY 1;

\connect :home
DROP DATABASE regression_qdsfm_ascii;
