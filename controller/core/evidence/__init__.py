"""What a signal proves: nothing that another refutes, and nothing while it is stuck (rule 7)."""

from controller.core.evidence.frozen import frozen_slots, wind_is_frozen
from controller.core.evidence.rotor import PRODUCING_KW, is_producing, is_stopped
from controller.core.evidence.screen import SCREENED, Doubt, Screen, SignalHistory

__all__ = [
    "PRODUCING_KW",
    "SCREENED",
    "Doubt",
    "Screen",
    "SignalHistory",
    "frozen_slots",
    "is_producing",
    "is_stopped",
    "wind_is_frozen",
]
