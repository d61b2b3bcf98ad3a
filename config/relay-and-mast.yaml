# yaml-language-server: $schema=site.schema.json
#
# Wind and rotor speed from the park's server, temperature from one mast for all turbines,
# and the stop through a relay module.
# The rule is no permit, and the registers are no vendor's. docs/devices.md explains the keys.

site: {name: Example site, latitude: 49.0, longitude: 11.0, timezone: Europe/Berlin}

rules:
  - name: example
    season: {start: 04-01, end: 10-31}
    window: {start: sunset-1h, end: sunrise}
    cut_in_mps: 6.0
    min_temperature_c: 10

devices:
  mast: {modbus: {host: 127.0.0.1, port: 5022}}
  relay 1: {modbus: {host: 127.0.0.1, port: 5021, device_id: 1}}
  relay 2: {modbus: {host: 127.0.0.1, port: 5021, device_id: 2}}

turbines:
  - id: WEA 1
    modbus: {host: 127.0.0.1, port: 5020, device_id: 1}   # for all that names no device
    signals: &signals
      wind_speed: {register: input, address: 0, scale: 0.01, kind: mean_10min}
      # The relay reads back even if its wire is cut. Only the rotor shows that the stop arrived.
      rotor_speed: {register: input, address: 1, scale: 0.01}
      # The server shows zeros while a turbine is offline. This bit says when it is online.
      data_valid: {register: input, address: 2, bit: 0}
      # Read once for all turbines.
      temperature: {device: mast, register: input, address: 0, type: int16, scale: 0.1, kind: instant}
    # An open relay stops the turbine, so a module without power does too.
    command: {device: relay 1, register: coil, address: 0, stop: 0, release: 1, rewrite: on_change}
    # For the module's watchdog, which must open the relay.
    heartbeat: {device: relay 1, register: holding, address: 0}

  - id: WEA 2
    modbus: {host: 127.0.0.1, port: 5020, device_id: 2}
    signals: *signals
    command: {device: relay 2, register: coil, address: 0, stop: 0, release: 1, rewrite: on_change}
    heartbeat: {device: relay 2, register: holding, address: 0}
