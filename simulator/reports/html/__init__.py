"""Internal: reports as one self-contained HTML file each, in English or German."""

from simulator.reports.html.audit import audit_report
from simulator.reports.html.plan import plan_report
from simulator.reports.html.replay import replay_report

__all__ = ["audit_report", "plan_report", "replay_report"]
