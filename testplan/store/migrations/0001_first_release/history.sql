CREATE SEQUENCE history_id;
CREATE TABLE history (
    id BIGINT PRIMARY KEY DEFAULT nextval('history_id'),
    recorded_at TIMESTAMP NOT NULL,  -- UTC
    action VARCHAR NOT NULL,
    subjects VARCHAR[] NOT NULL,     -- every name under which the entry is found
    summary VARCHAR NOT NULL,
    details VARCHAR NOT NULL         -- JSON
);
