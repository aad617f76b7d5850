alter table results.roll_forward add column prior_years_margin double;
