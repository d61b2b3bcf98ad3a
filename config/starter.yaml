# yaml-language-server: $schema=site.schema.json
#
# A site to start from. Every value is an example: take the rules from your permit and the
# registers from your turbine's manual. As it stands, it runs against the virtual turbine.
# After each change, run `batcurtail check` on this file.

site:
  name: Example site
  latitude: 49.0              # north is positive
  longitude: 11.0             # east is positive
  timezone: Europe/Berlin

# Needed by replay, plan and the budget guard; the daemon runs without it.
# model:
#   detector: batcorder       # or anabat_sd1
#   site_factor: 3.2516       # from the site's recordings: batcurtail-sim plan --detections
#   budget: 2.0               # fatalities per turbine and year

rules:                        # a turbine stops when any rule says so
  - name: example
    season: {start: 04-01, end: 10-31}            # month-day
    window: {start: sunset-1h, end: sunrise}      # or local times, such as 22:00
    cut_in_mps: 6.0           # stop in less wind than this
    # table: cut-in.csv       # in place of window and cut_in_mps: month,night_interval,cut_in_mps
    # min_temperature_c: 10   # colder than this, the rule does not apply
    # max_rain_mm_h: 0.2      # wetter than this, the rule does not apply

# hysteresis: {release_margin_mps: 0.3, min_stop_min: 30}    # fewer, longer stops

turbines:
  - id: T1                    # as in your data files
    rotor_diameter_m: 82
    dynamics: {stop_s: 60, start_s: 120}   # an example: put in the times that your rotor takes
    modbus: {host: 127.0.0.1, port: 5020, device_id: 1, timeout_s: 3}
    signals:                  # addresses are 0-based: a manual's 30001 is input address 0
      # mean_10min is the turbine's own mean. With instant, the daemon samples and averages.
      wind_speed: {register: input, address: 0, type: uint16, scale: 0.01, kind: mean_10min}
      temperature: {register: input, address: 1, type: int16, scale: 0.1}
      rotor_speed: {register: input, address: 2, type: uint16, scale: 0.01}   # confirms stops
    # A register that nobody else writes, so that a release cannot lift another party's stop.
    # on_change spares a register that is kept in flash memory.
    command: {register: holding, address: 0, stop: 1, release: 0, rewrite: on_change}
    # Lets the turbine's own watchdog take over if this PC dies.
    heartbeat: {register: holding, address: 1, period_s: 10}

# daemon:
#   status_port: 9810         # a read-only status page on loopback
