import pytest

from simulator.reports.replay import fatalities_figure


@pytest.mark.parametrize(
    ("fatalities", "budget", "shown"),
    [(1.9998, 2, "1.999"), (1.7786, 2, "1.779"), (2.0001, 2, "2.000"), (0.00005, 0.0001, "0.000")],
)
def test_a_kept_budget_never_looks_spent(fatalities, budget, shown):
    assert fatalities_figure(fatalities, budget) == shown
