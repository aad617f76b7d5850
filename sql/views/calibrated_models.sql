-- One row for each segment with a calibrated distribution: reserve = centre + scale * error, before
-- any tail.
-- reference_line: The line whose development pattern was borrowed.
-- error_group: The kind of triangle whose past errors give the shape.
-- centre: The weighted estimates.
-- scale: The unit in which errors are measured.
-- cycle_shift: The mean, in scales, of the error that a line's companies share.
-- shared_sd: The standard deviation, in scales, of the error that a line's companies share.
-- group_errors: The past errors behind the shape.
-- all_errors: The past errors in all groups.
select
    run_id, dataset, company, company_name, line,
    reference_line, error_group, centre, scale, cycle_shift, shared_sd, group_errors, all_errors
from results.calibrated_models
join core.segments using (segment_id)
