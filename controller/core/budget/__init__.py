"""Internal: the fatality budget: the published coefficients, a season's ledger, and the guard."""
