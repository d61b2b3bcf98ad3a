# yaml-language-server: $schema=site.schema.json
#
# A turbine that stops when a detector hears bats, and whenever a bird system asks.
# The rule is no permit, and the registers are no vendor's. docs/devices.md explains the keys.

site: {name: Example site, latitude: 49.0, longitude: 11.0, timezone: Europe/Berlin}

rules:
  - name: example
    season: {start: 04-01, end: 10-31}
    window: {start: sunset-1h, end: sunrise}
    cut_in_mps: 8.0
    # The rule applies for 30 minutes after a bat. While the detector is not sound, 6 m/s applies.
    only_with_bats: {hold_min: 30, fallback_cut_in_mps: 6.0}

devices:
  detector: {modbus: {host: 127.0.0.1, port: 5023}}
  bird system: {modbus: {host: 127.0.0.1, port: 5024}}

turbines:
  - id: T1
    modbus: {host: 127.0.0.1, port: 5020}
    signals:
      wind_speed: {register: input, address: 0, scale: 0.01, kind: instant}
      rotor_speed: {register: input, address: 1, scale: 0.01}
      # A counter misses no pass between two reads. A level must stay on for some seconds.
      bats: {device: detector, register: input, address: 20, kind: counter}
      # A fault bit: 0 means sound.
      detector_ok: {device: detector, register: input, address: 21, bit: 0, inverted: true}
      # If it cannot be read there is an alarm; `on_invalid: stop` would also stop the turbine.
      stop_request: {device: bird system, register: discrete, address: 0}
    command: {register: holding, address: 0, stop: 1, release: 0, rewrite: on_change}
    heartbeat: {register: holding, address: 1}
