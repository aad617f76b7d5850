-- One row for each segment with a calibrated distribution: reserve = centre + scale * error, before
-- any tail.
-- @topic: ranges
-- @grain: segment_id
-- reference_line: The line whose development pattern was borrowed.
-- error_group: The band of past errors nearest to it: steady, middling, volatile, lumpy or dormant.
-- centre: The weighted estimates.
-- scale: The unit in which errors are measured.
-- cycle_shift: No longer used.
-- shared_sd: No longer used.
-- group_errors: The past errors in that band.
-- all_errors: The past errors in all bands.
select
    run_id, dataset, company, company_name, line,
    reference_line, error_group, centre, scale, cycle_shift, shared_sd, group_errors, all_errors,
    segment_id
from results.calibrated_models
join results.segments using (run_id, segment_id)
