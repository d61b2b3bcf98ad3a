# Example Prometheus alert rules for batcurtail. They expect a scrape job named batcurtail:
# docs/monitoring.md has it, and the metrics.
groups:
  - name: batcurtail
    rules:
      - alert: BatcurtailDown
        expr: up{job="batcurtail"} == 0 or absent(up{job="batcurtail"})
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: "batcurtail {{ $labels.instance }} does not answer; only the turbines' watchdogs protect bats now"

      # Decisions come at least every 10 minutes. A wrong clock on the edge PC shows here too.
      - alert: BatcurtailNotDeciding
        expr: abs(time() - batcurtail_last_decision_timestamp_seconds) > 1500
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.turbine }}: the last decision is over 25 minutes from now"

      - alert: BatcurtailStopNotConfirmed
        expr: >-
          batcurtail_stop_commanded == 1
          unless on (instance, turbine) batcurtail_state{state=~"stopped|suspended|shadow"} == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.turbine }} should be stopped, and is not known to be"

      - alert: BatcurtailAlarm
        expr: batcurtail_alarm == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }} {{ $labels.device }} {{ $labels.code }}: see batcurtail status"

      # A bird or shadow system that never lets go costs energy, and raises no alarm of the daemon.
      - alert: BatcurtailLongStopRequest
        expr: batcurtail_stop_requested == 1
        for: 12h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.turbine }}: an outside system has requested a stop for 12 hours"

      - alert: BatcurtailRestarting
        expr: changes(batcurtail_start_timestamp_seconds[1h]) > 3
        labels: {severity: warning}
        annotations:
          summary: "batcurtail {{ $labels.instance }} keeps restarting: see journalctl -u batcurtail"

      - alert: BatcurtailNotInService
        expr: batcurtail_info{mode!="service"} == 1
        for: 1d
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.site }} has been in {{ $labels.mode }} mode for a day and stops no turbine"

      - alert: BatcurtailBudgetNearlySpent
        expr: batcurtail_budget_spent / batcurtail_budget_limit > 0.9
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.turbine }} has spent {{ $value | humanizePercentage }} of its budget"
