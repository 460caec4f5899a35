-- Matching keeps its best guesses, and can use a model.

-- @part 63-candidates.sql
