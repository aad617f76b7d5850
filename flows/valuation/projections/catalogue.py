"""The point projections, in the order that they run. Each may use those before it."""

from flows.valuation.projections.benktander import benktander
from flows.valuation.projections.bornhuetter_ferguson import bornhuetter_ferguson
from flows.valuation.projections.cape_cod import cape_cod
from flows.valuation.projections.case_outstanding import case_outstanding
from flows.valuation.projections.chain_ladder import chain_ladder
from flows.valuation.projections.clark import clark
from flows.valuation.projections.expected_claims import expected_claims
from flows.valuation.projections.from_counts import from_counts
from flows.valuation.projections.inputs import Projection
from flows.valuation.projections.munich import munich

# The default weights are shared among these.
WEIGHTED: tuple[Projection, ...] = (chain_ladder, cape_cod, bornhuetter_ferguson, from_counts)
# These count only where a selection gives them weight.
OPTIONAL: tuple[Projection, ...] = (benktander, expected_claims, case_outstanding, munich, clark)
