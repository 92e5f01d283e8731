-- A row is never changed or removed: a decision must stay traceable to the plan it was made under.
CREATE TABLE plans (
    name VARCHAR PRIMARY KEY,
    saved_at TIMESTAMP NOT NULL,  -- UTC
    document VARCHAR NOT NULL     -- the plan's JSON, boundaries included, so it is never computed again
);
