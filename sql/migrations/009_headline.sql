-- The selected reserve beside the headline, money on findings, and wider back-tests.
alter table results.valuations add column amount_unit double;
alter table results.ultimates add column carried double;
alter table results.summaries add column selected_reserve double;
alter table results.summaries add column selected_probability double;
alter table results.company_percentiles add column amount_unit double;
alter table results.findings add column amount double;
alter table results.findings add column follows_from varchar;
alter table results.industry_errors add column weighted_ratio double;
alter table results.industry_models add column size_adjustment double;

alter table results.backtest add column amount_unit double;
alter table results.backtest_scores add column crps_over_mack double;
alter table results.backtest_scores add column steady_crps_over_mack double;
alter table results.backtest_scores add column mean_over_actual double;

create table results.backtest_origins (
    run_id integer not null,
    segment_id integer not null,
    valuation_year integer not null,
    measure varchar not null,
    method varchar not null,
    origin date not null,
    age_months integer not null,
    mean double,
    actual double not null,
    percentile double not null,
    crps double
);

create table results.backtest_companies (
    run_id integer not null,
    dataset varchar not null,
    company varchar not null,
    valuation_year integer not null,
    method varchar not null,
    lines integer not null,
    mean double,
    actual double not null,
    percentile double not null,
    crps double,
    premium double,
    amount_unit double not null,
    in_panel boolean not null
);
