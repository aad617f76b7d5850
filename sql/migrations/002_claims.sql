-- Claims, kept for triangles and severity fits. A row is a claim's state from its valuation date
-- until the claim's next row.
create table core.claims (
    load_id integer not null,
    segment_id integer not null,
    claim_id varchar not null,
    origin_date date, -- NULL in a bare list of losses
    valuation_date date, -- NULL where the listing names none: known from its origin date on
    paid double,
    reported double,
    claim_limit double, -- NULL for no limit
    closed boolean
);

-- The dates that a load speaks for. It supersedes earlier loads' rows within them.
-- In a dated listing each span ends on one of its valuations.
create table core.claim_spans (
    load_id integer not null,
    segment_id integer not null,
    first_date date not null,
    last_date date not null,
    is_valuation boolean not null
);

-- The claim rows as they stood after a given load.
create macro core.claims_after(last_load_id) as table
select claims.*
from core.claims
where load_id <= last_load_id
    and not exists (
        from core.claim_spans as later
        where later.segment_id = claims.segment_id
            and later.load_id > claims.load_id
            and later.load_id <= last_load_id
            and coalesce(valuation_date, origin_date, date '0001-01-01')
                between first_date and last_date
    );
