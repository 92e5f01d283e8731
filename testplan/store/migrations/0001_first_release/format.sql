-- Every release reads this first, so its shape never changes.
CREATE TABLE testplan_format (version INTEGER NOT NULL);
INSERT INTO testplan_format VALUES (0);
