CREATE TABLE components (
    name VARCHAR PRIMARY KEY,
    shape DOUBLE NOT NULL,       -- the prior: as if this many failures had been seen
    exposure DOUBLE NOT NULL,    -- in this much time, or this many demands
    time_unit VARCHAR,           -- NULL for a prior on demand
    source VARCHAR,
    statement VARCHAR NOT NULL   -- JSON: the keywords that the prior was stated with
);

-- No posterior is stored: it is the prior plus these rows.
CREATE TABLE evidence (
    component VARCHAR NOT NULL,
    number INTEGER NOT NULL,     -- entries are counted in this order
    dataset VARCHAR,             -- NULL for stated totals
    label VARCHAR,               -- the name of stated totals
    totals VARCHAR,              -- JSON: failures, exposure and time_unit as stated
    conditions VARCHAR NOT NULL, -- JSON: each column, with the values allowed in it
    mode VARCHAR,
    mission DOUBLE,
    acceleration DOUBLE NOT NULL,
    weight DOUBLE NOT NULL,
    independent BOOLEAN NOT NULL,
    cautions VARCHAR[] NOT NULL, -- doubts about the citation itself
    inherited BOOLEAN NOT NULL,  -- already inside a prior borrowed from another component
    -- What the entry adds, worked out from this version of its dataset, and again whenever that changes.
    version INTEGER,
    failures BIGINT NOT NULL,
    exposure DOUBLE NOT NULL,
    warnings VARCHAR[] NOT NULL
);
