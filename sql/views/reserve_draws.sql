-- One row for each segment, measure, simulated method and draw. Segments' draws are independent of
-- each other.
-- @topic: ranges
-- @grain: segment_id, measure, method, draw
-- method: A distribution method; discounted, for the headline's present value; or ceded, net or
--   net_discounted, for a reinsured segment. Those go with the headline's draw of the same number.
-- draw: The draw's number, from 1.
-- reserve: The simulated reserve, to seven digits. NULL if it is past 3.4e38.
select
    run_id, dataset, company, company_name, line,
    measure, method, unnest(range(first_draw, first_draw + len(reserves)))::integer as draw,
    unnest(reserves)::double as reserve,
    segment_id
from results.draw_sets
join results.segments using (run_id, segment_id)
join results.draw_blocks using (run_id, set_id)
where simulated
union all
select
    run_id, dataset, company, company_name, line,
    measure, method, draw, reserve::double as reserve,
    segment_id
from results.draw_sets
join results.segments using (run_id, segment_id)
join results.draws using (run_id, set_id)
where simulated
