-- One row for each term of each rate or curve that the run used.
-- @topic: finance
-- @grain: curve, term
-- curve: A flat rate, or the curve's file, sheet, column and date, and whether it was converted.
-- term: In years.
-- rate: The annual spot rate.
select distinct run_id, curve, term, rate
from results.curves
