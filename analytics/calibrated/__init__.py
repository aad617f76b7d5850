"""A reserve distribution whose centre, width and shape come from other companies' past errors.

docs/methods/calibrated.md gives the same equations and constants under the same labels:

    peers        P1         the reference line's development pattern
    development  D1 to D8   a book's factors, weighted by credibility against that pattern
    projection   U1 to U4   each origin's ultimate, and its standard error
    evidence     E1 to E4   the estimates of future payments, and the signals of their noise
    formula      F1 to F3   the centre and the scale, and their fit to past errors
    shapes       S1         the distribution of the error
    hindsight    H1         the reference companies' past outcomes
    next_year    N1         the one-year view
    model                   puts them together

Every constant in the package was chosen by judgment, with the Schedule P back-test in view, unless
its comment says otherwise.
"""
