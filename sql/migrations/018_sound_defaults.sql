-- Findings can be acknowledged, totals name what they lack, and margins stand beside the reserve.
alter table results.findings add column acknowledged varchar;
alter table results.company_percentiles add column left_out varchar;
alter table results.group_percentiles add column left_out varchar;
alter table results.total_adjustments add column left_out varchar;
alter table results.expected_losses add column decay double;

alter table results.risk_adjustments add column selected_reserve double;
alter table results.risk_adjustments add column amount_over_selected double;
alter table results.risk_adjustments add column selected_confidence_level double;
alter table results.total_adjustments add column selected_reserve double;
alter table results.total_adjustments add column amount_over_selected double;
alter table results.total_adjustments add column selected_confidence_level double;

-- What a load saw in a segment that a later valuation of it should be warned of.
create table core.load_doubts (
    load_id integer not null,
    segment_id integer not null,
    doubt varchar not null,
    message varchar not null
);
