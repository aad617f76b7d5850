-- Transactions are kept one by one, so that a later file can be compared with them.
create table core.transactions (
    load_id integer not null,
    segment_id integer not null,
    place integer not null, -- the row's place in its file, which orders one day's balances
    claim_id varchar not null,
    origin_date date not null,
    report_date date,
    close_date date,
    dated date not null,
    counted_from date, -- a row dated earlier than this was posted late, and counts on this day
    paid double,
    "case" double,
    reported double,
    claim_limit double,
    closed boolean
);

-- How a load's transactions joined each segment's earlier ones.
create table core.transaction_loads (
    load_id integer not null,
    segment_id integer not null,
    case_form varchar, -- change, balance or reported; NULL in a file of payments alone
    opens_on date, -- the first day of its period; NULL if it gives the history from the start
    replaces_from date, -- it supersedes the earlier transactions that count between these days
    replaces_to date
);

-- What a load took away from a segment. A refresh repeats it.
create table core.load_warnings (
    load_id integer not null,
    segment_id integer not null,
    message varchar not null,
    fall_in_paid double
);

-- Before this version, a file with one back-dated row replaced its segment's whole history.
insert into core.load_warnings
with replacing as (
    select load_id, segment_id, max(earlier.last_date) as stored_to
    from core.claim_spans as own
    join (select segment_id, load_id as earlier_id, last_date from core.standing_spans
        where is_valuation) as earlier using (segment_id)
    where own.is_valuation and own.first_date = date '0001-01-02' and earlier_id < load_id
    group by all
),
by_origin as (
    select
        replacing.load_id, segment_id, origin, stored_to,
        arg_max(value, cells.load_id) filter (cells.load_id < replacing.load_id) as before,
        arg_max(value, cells.load_id) as after
    from replacing
    join core.standing_cells as cells using (segment_id)
    where measure = 'paid' and valuation_date = stored_to and cells.load_id <= replacing.load_id
    group by all
)
select
    load_id,
    segment_id,
    format(
        'It lowered paid to date at {} from {:,.2f} to {:,.2f}, as it was taken for the whole '
        'history.',
        stored_to, sum(before), sum(after)
    ),
    sum(before) - sum(after)
from by_origin
group by load_id, segment_id, stored_to
having sum(before) > 0 and sum(after) < 0.97 * sum(before);
