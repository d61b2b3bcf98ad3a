"""A guard whose plan was made for other settings than the site's."""

from controller.core.budget.guard_settings import differences, planned_for
from controller.settings.site import Turbine


def guard_mismatch(turbine: Turbine) -> str | None:
    if (guard := turbine.rulebook.guard) is None:
        return None
    present = planned_for(guard.budget, turbine.rulebook, turbine.dynamics)
    if not (found := differences(guard.planned_for, present)):
        return None
    return (
        f"the guard of rule {guard.rule} was planned for other settings ({'; '.join(found)}), "
        "so it may miss the budget or lose more energy than it must; plan again"
    )
