-- A version is complete in itself and never changes. A name's greatest version is the current one.
CREATE TABLE dataset_versions (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    ingested_at TIMESTAMP NOT NULL,  -- UTC
    source VARCHAR NOT NULL,         -- test or field
    layout VARCHAR NOT NULL,
    kind VARCHAR NOT NULL,           -- lives, events or exposure
    time_unit VARCHAR NOT NULL,
    age_per_day DOUBLE,              -- where ages were worked out from dates
    units BIGINT NOT NULL,
    failures BIGINT NOT NULL,
    exposure DOUBLE NOT NULL,
    other_columns VARCHAR NOT NULL,  -- JSON: the names for dataset_records.other
    files VARCHAR NOT NULL,          -- JSON: every file in this version, with its SHA-256
    options VARCHAR NOT NULL,        -- JSON: the reading options given
    reading VARCHAR NOT NULL,        -- JSON: how the latest files were read
    warnings VARCHAR NOT NULL,       -- JSON
    PRIMARY KEY (name, version)
);

CREATE TABLE dataset_records (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    position BIGINT NOT NULL,        -- the order in the files
    batch INTEGER NOT NULL,          -- the place of its file in dataset_versions.files, from 0
    serial VARCHAR,
    time DOUBLE NOT NULL,
    failures BIGINT NOT NULL,
    count BIGINT NOT NULL,
    entry DOUBLE NOT NULL,
    lower DOUBLE,
    mode VARCHAR,
    duration DOUBLE,
    start TIMESTAMP,                 -- when it entered service, or was first seen
    date TIMESTAMP,                  -- when it had the age `time`
    other VARCHAR[]
);

-- Rows that --skip-bad set aside.
CREATE TABLE dataset_bad_rows (
    name VARCHAR NOT NULL,
    version INTEGER NOT NULL,
    file VARCHAR NOT NULL,
    line BIGINT,
    "column" VARCHAR,
    value VARCHAR,
    reason VARCHAR NOT NULL,
    cells VARCHAR NOT NULL           -- JSON: the whole row, by header
);
