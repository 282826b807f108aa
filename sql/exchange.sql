
-- What the exchange formats share
--
-- A function either has a RETURN body, whose names are bound when it is created, or pins its
-- search_path.  The exception is an import, which must create its tables on the caller's path: it
-- qualifies every name and leaves the work to pinned functions.

-- So that nothing in the extension's schema can be bound in place of a built-in.
SET LOCAL search_path = pg_catalog, pg_temp;

-- The schema's name becomes part of templates for format().
DO $$
BEGIN
    IF strpos('@extschema@', '%') > 0 THEN
        RAISE invalid_schema_name USING
            MESSAGE = 'qdsfm cannot be installed in a schema with "%" in its name',
            HINT = 'Name another schema in CREATE EXTENSION.';
    END IF;
END
$$;

-- What a file says and no column holds is kept among the attributes, under "_file".  If that would
-- hide something about the file's own attributes (that they were empty, or had this key too), it
-- goes into "_file" as "attrs".

CREATE FUNCTION @extschema@.qdsfm_exchange_pack(attrs jsonb, kept jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN attrs ? '_file' THEN attrs || jsonb_build_object(
        '_file', kept || jsonb_build_object('attrs', jsonb_build_object('_file', attrs -> '_file')))
    WHEN kept = '{}' THEN attrs
    WHEN attrs = '{}' THEN jsonb_build_object('_file', kept || '{"attrs": {}}')
    ELSE coalesce(attrs, '{}') || jsonb_build_object('_file', kept)
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_pack IS 'internal: a file''s attributes, with what no column holds';

CREATE FUNCTION @extschema@.qdsfm_exchange_unpack(attributes jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attributes) <> 'object' THEN jsonb_build_object('value', attributes)
    WHEN jsonb_typeof(attributes -> '_file') IS DISTINCT FROM 'object' THEN attributes
    WHEN jsonb_typeof(attributes #> '{_file, attrs}') = 'object'
        THEN (attributes - '_file') || (attributes #> '{_file, attrs}')
    ELSE nullif(attributes - '_file', '{}')
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_unpack IS 'internal: attributes as a file had them';

-- A weight that the column does not show, such as an edge's explicit 1, holds until the column changes.
CREATE FUNCTION @extschema@.qdsfm_exchange_weight(weight float8, usual float8, attributes jsonb)
RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attributes #> '{_file, weight}') = 'number'
        AND (weight IS NULL OR weight = (attributes #> '{_file, weight}')::float8)
        THEN attributes #> '{_file, weight}'
    WHEN weight IS DISTINCT FROM usual THEN to_jsonb(weight)
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_weight IS 'internal: the weight to write to a file, or null for none';

-- XGI has no place for an edge's weight but its attributes.
CREATE FUNCTION @extschema@.qdsfm_exchange_attribute_weight(attrs jsonb)
RETURNS float8
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE
    WHEN jsonb_typeof(attrs -> 'weight') <> 'number' THEN NULL
    WHEN (attrs -> 'weight')::numeric = 0 OR (attrs -> 'weight')::numeric BETWEEN 5e-324 AND 1e60
        THEN (attrs -> 'weight')::float8
END;

COMMENT ON FUNCTION @extschema@.qdsfm_exchange_attribute_weight IS
    'internal: the attribute "weight", if an edge can have that weight';

SET LOCAL search_path = @extschema@, pg_temp;
