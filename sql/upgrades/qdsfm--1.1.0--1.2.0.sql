\echo Use "ALTER EXTENSION qdsfm UPDATE" to load this file. \quit
