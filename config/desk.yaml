# yaml-language-server: $schema=site.schema.json
#
# All that replay, plan and audit need: no Modbus. The values are examples, not a permit.

site: {name: La Haute Borne, latitude: 48.4569, longitude: 5.5847, timezone: Europe/Paris}

model:
  detector: batcorder
  site_factor: 3.2516   # the example of Behr & Rudolph (2013): no bats were recorded here
  budget: 2.0

rules:
  - name: permit
    season: {start: 04-01, end: 10-31}
    table: example-table.csv

turbines:
  - {id: R80711, rotor_diameter_m: 82}
  - {id: R80721, rotor_diameter_m: 82}
