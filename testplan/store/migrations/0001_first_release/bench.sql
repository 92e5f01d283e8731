CREATE TABLE bench_tests (
    name VARCHAR PRIMARY KEY,
    plan VARCHAR NOT NULL,
    started_at TIMESTAMP NOT NULL,   -- UTC
    decision VARCHAR NOT NULL        -- as history last recorded it; the events alone say what it is
);

-- A row is never removed, so an id that was seen once is known for good.
CREATE TABLE bench_events (
    test VARCHAR NOT NULL,
    number BIGINT NOT NULL,          -- the order of receipt, from 1
    id VARCHAR NOT NULL,             -- the bench's own, unique within the test
    exposure DOUBLE NOT NULL,        -- added to the test's total, in the plan's unit
    failures INTEGER NOT NULL,       -- at the end of that exposure
    unit VARCHAR,
    mode VARCHAR,
    received_at TIMESTAMP NOT NULL,  -- UTC
    withdrawn BOOLEAN NOT NULL
);
