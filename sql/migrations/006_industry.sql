-- Underwood and Zhu's model of each line.
create table results.industry_errors (
    run_id integer not null,
    dataset varchar not null,
    line varchar not null,
    origin_year integer not null,
    companies integer not null,
    mean_ratio double not null,
    sd_ratio double not null,
    mu double not null,
    sigma double not null,
    ks_p_value double,
    sigma_intercept double,
    sigma_slope double,
    forecast_mu double,
    percentile double
);

create table results.industry_models (
    run_id integer not null,
    dataset varchar not null,
    line varchar not null,
    years integer not null,
    ar1 double not null,
    ar2 double not null,
    constant double not null,
    residual_sd double not null,
    sigma_intercept double not null,
    sigma_slope double not null,
    direct_lag4 double,
    direct_lag5 double
);

create table results.industry_forecasts (
    run_id integer not null,
    dataset varchar not null,
    line varchar not null,
    origin_year integer not null,
    probability double not null,
    mu double not null,
    error_ratio double not null,
    company_error_ratio double not null,
    mean_error_ratio double
);
