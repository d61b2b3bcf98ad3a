"""The colours that the status page shares with the reports, so that each means one thing."""

STOPPED = "#56B4E9"
TURNING = "#DCE9F2"
