# yaml-language-server: $schema=site.schema.json
#
# Several rules, two turbines behind one gateway, and a third on a serial port.
# The rules are no permit, and the registers are no vendor's.

site: {name: Example park, latitude: 49.0, longitude: 11.0, timezone: Europe/Berlin}

rules:
  - &permit
    name: permit
    season: {start: 04-01, end: 10-31}
    table: example-table.csv
    min_temperature_c: 10
  - name: migration
    season: {start: 08-15, end: 09-30}
    window: {start: sunset-1h, end: sunrise+30min}
    cut_in_mps: 6.0

hysteresis: {release_margin_mps: 0.3, min_stop_min: 30}

turbines:
  - &first                  # an anchor, so that the others need only say what differs
    id: WEA 1
    modbus: {host: 127.0.0.1, port: 5020, device_id: 1}
    signals:
      wind_speed: {register: input, address: 100, type: float32, byte_order: CDAB, kind: instant}
      temperature: {register: input, address: 102, type: float32, byte_order: CDAB}
      rotor_speed: {register: input, address: 104, type: float32, byte_order: CDAB}
    command: {register: coil, address: 0, stop: 1, release: 0}
    heartbeat: {register: holding, address: 10, period_s: 10}

  - <<: *first
    id: WEA 2
    modbus: {host: 127.0.0.1, port: 5020, device_id: 2}

  - <<: *first
    id: WEA 3
    modbus: {serial_port: /dev/ttyUSB0, baudrate: 19200, parity: even, device_id: 1}
    rules: [*permit]        # replaces the site's rules

daemon:
  status_port: 9810
