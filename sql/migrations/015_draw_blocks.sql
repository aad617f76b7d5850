-- Draws, several to a row, which is much quicker to write. Earlier runs' stay in results.draws.
create table results.draw_blocks (
    run_id integer not null,
    set_id integer not null,
    first_draw integer not null,
    reserves float[] not null using compression uncompressed -- NULL past the largest 32-bit number
);
