ALTER TABLE ont._view ADD is_early boolean;
UPDATE ont._view SET is_early = true;
ALTER TABLE ont._view ALTER is_early SET DEFAULT true, ALTER is_early SET NOT NULL;
