-- One row for each derived segment and each segment that it is made from.
-- @topic: structure
-- @grain: segment_id, part_dataset, part_company, part_line
-- part_dataset: The part's dataset.
-- part_company: The part's company.
-- part_line: The part's line.
-- sign: 1 for a part that is added, and -1 for one that is subtracted.
-- excess_of: For a layer of the part's claims, where it starts.
-- capped_at: For a layer, the claim size at which it stops.
-- cut: For a cut of the part's claims, its rule in words.
-- part_segment_id: The part's key to mart.segments.
select
    run_id, own.dataset, own.company, own.company_name, own.line,
    part.dataset as part_dataset, part.company as part_company, part.line as part_line,
    sign, excess_of, capped_at, cut, own.segment_id, part_id as part_segment_id
from results.derived_parts
join results.segments as own using (run_id, segment_id)
join (select segment_id as part_id, * exclude (segment_id) from results.segments) as part
    using (run_id, part_id)
