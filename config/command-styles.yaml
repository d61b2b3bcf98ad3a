# yaml-language-server: $schema=site.schema.json
#
# One turbine for each way in which a PLC takes a command.
# The rule is no permit, and the registers are no vendor's. docs/devices.md explains the keys.

site: {name: Example site, latitude: 49.0, longitude: 11.0, timezone: Europe/Berlin}

rules:
  - name: example
    season: {start: 04-01, end: 10-31}
    window: {start: sunset-1h, end: sunrise}
    cut_in_mps: 6.0

turbines:
  - &first
    id: Codes                 # a register with codes, which holds 0 after the PLC has started
    modbus: {host: 127.0.0.1, port: 5020, device_id: 1}
    signals:
      wind_speed: {register: input, address: 0, scale: 0.01, kind: mean_10min}
      rotor_speed: {register: input, address: 1, scale: 0.01}
    command: {register: holding, address: 0, stop: 17, release: 4, power_on: 0, rewrite: on_change}
    heartbeat: {register: holding, address: 1}

  - <<: *first
    id: Control word          # one bit; the others are left as they are
    modbus: {host: 127.0.0.1, port: 5020, device_id: 2}
    command: {register: holding, address: 0, bit: 3, stop: 1, release: 0, rewrite: on_change}

  - <<: *first
    id: Write-only            # the command cannot be read, so a status register confirms it
    modbus: {host: 127.0.0.1, port: 5020, device_id: 3}
    command:
      register: holding
      address: 0
      stop: 1
      release: 0
      rewrite: on_change
      feedback: {register: input, address: 10, stop: [7, 8]}   # stopping, or stopped, for bats

  - <<: *first
    id: Pulses                # separate stop and start inputs
    modbus: {host: 127.0.0.1, port: 5020, device_id: 4}
    command:
      stop_pulse: {register: coil, address: 0, length_s: 1}
      start_pulse: {register: coil, address: 1, length_s: 1}
      feedback: {register: input, address: 10, bit: 2}         # 1 while this stop is in force
      min_interval_s: 360     # the PLC refuses commands for this long after one
