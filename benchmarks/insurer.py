"""A synthetic insurer's year end, from the claims extract to the ranges."""

from benchmarks.measuring import alternated, command, duration, python, spread
from flows.demo.insurer import write_insurer

SOURCES = """
[[sources]]
path = "../claims_2024Q4.csv"
{claims}

[[sources]]
path = "../premium_2024Q4.csv"
{premium}
"""
PLAIN = SOURCES.format(claims="", premium="add_rows = true")
WHOLE_CLOSE = """
currency = { reporting = "USD", rates = "../exchange_rates.csv" }
allocations = [{ by = ["legal_entity", "state"] }]

[[derived]]
line = "property_events"
claims = "property"
where = { cat_code = "*" }
in_total = true

[[derived]]
line = "property_other"
claims = "property"
where_not = { cat_code = "*" }
in_total = true

[[treaties]]
name = "catastrophe"
line = "property"
kind = "per_event"
event = "cat_code"
retention = 5000000
limit = 10000000
expense = "excluded"

[[treaties]]
name = "excess"
line = "liability"
kind = "per_claim"
retention = 500000
limit = 2000000
expense = "excluded"

[[treaties]]
name = "quota share"
line = "liability"
kind = "quota_share"
share = 0.25
""" + SOURCES.format(
    claims='keep = ["Cat Code", "Legal Entity", "State"]',
    premium='keep = ["Legal Entity", "State"]',
)
# The line that starts in 2024 has one cell, which chainladder cannot value.
CHAINLADDER = """
import sys, chainladder, pandas
rows = pandas.read_csv(sys.argv[1], parse_dates=["Loss Date", "Transaction Date"])
rows = rows[~rows["Transaction Type"].str.contains("Reserve") & (rows["LOB"] != "cyber")]
for line, own in rows.groupby("LOB"):
    moves = chainladder.Triangle(own, "Loss Date", "Transaction Date", ["Amount"], cumulative=False)
    paid = moves.grain("OYDY").incr_to_cum()
    print(line, chainladder.MackChainladder().fit(paid).total_mack_std_err_)
    draws = chainladder.BootstrapODPSample(n_sims=10000, random_state=0).fit_transform(paid)
    print(chainladder.Chainladder().fit(draws).ibnr_.sum("origin").quantile(q=0.995))
"""


def year_end(folder):
    """Each refresh starts with no warehouse, so it loads the extract too."""
    write_insurer(folder, seed=1, scale=1.0)

    def close(name, settings):
        (project := folder / name).mkdir(exist_ok=True)
        (project / "reserving.toml").write_text(settings, encoding="utf-8")
        (project / "reserving.duckdb").unlink(missing_ok=True)
        command("refresh", "--direct", "--project", project)

    works = {
        "plain": lambda: close("plain", PLAIN),
        "whole": lambda: close("whole", WHOLE_CLOSE),
        "peer": lambda: python("-W", "ignore", "-c", CHAINLADDER, folder / "claims_2024Q4.csv"),
    }
    plain, whole, peer = alternated(works, 3).values()
    against = f"chainladder's Mack and bootstrap of six paid triangles {duration(peer)}"
    yield "The insurer's year end, by default", duration(plain), against, spread(plain / peer)
    yield (
        "the same with cuts, treaties and allocations",
        duration(whole),
        against,
        spread(whole / peer),
    )
