ALTER TABLE ont._view ADD is_early boolean NOT NULL DEFAULT true;
