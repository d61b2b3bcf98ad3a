"""Internal: reports as one self-contained HTML file each, in English or German."""

from simulator.reports.html.replay import replay_report

__all__ = ["replay_report"]
