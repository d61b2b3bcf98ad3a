# yaml-language-server: $schema=site.schema.json
#
# Two turbines on the park's OPC UA server: one takes a value, the other method calls.
# The rule is no permit, and the nodes are no vendor's. docs/opcua.md has the steps.
#
#   batcurtail certificate opcua.yaml       makes the two files of the daemon
#   batcurtail probe opcua.yaml --browse    lists the server's nodes

site: {name: Example park, latitude: 49.0, longitude: 11.0, timezone: Europe/Berlin}

rules:
  - name: permit
    season: {start: 04-01, end: 10-31}
    window: {start: sunset-1h, end: sunrise}
    cut_in_mps: 6.0
    min_temperature_c: 10

devices:
  scada:
    opcua:
      url: opc.tcp://127.0.0.1:4840
      certificate: pki/batcurtail.der       # the server must trust it
      private_key: pki/batcurtail-key.pem
      server_certificate: pki/scada.der     # no other server is trusted
      username: bats
      password_file: pki/scada-password     # or password_credential, from systemd

turbines:
  - id: WEA 1
    signals:
      wind_speed: {device: scada, node: "nsu=urn:example:park;s=WEA1.Wind"}
      temperature:
        device: scada
        node: "nsu=urn:example:park;s=Mast.Temperature"
        max_age_s: 7200                     # it is stamped only when it changes
      rotor_speed: {device: scada, node: "nsu=urn:example:park;s=WEA1.Rotor"}
    command:
      device: scada
      node: "nsu=urn:example:park;s=WEA1.BatStop"
      stop: 1                               # true, if the node is a Boolean
      release: 0
      rewrite: on_change
    heartbeat: {device: scada, node: "nsu=urn:example:park;s=WEA1.Alive"}

  - id: WEA 2
    signals:
      wind_speed: {device: scada, node: "nsu=urn:example:park;s=WEA2.Wind"}
      temperature: {device: scada, node: "nsu=urn:example:park;s=Mast.Temperature", max_age_s: 7200}
      rotor_speed: {device: scada, node: "nsu=urn:example:park;s=WEA2.Rotor"}
    command:
      device: scada
      stop_method:
        object: "nsu=urn:example:park;s=WEA2"
        method: "nsu=urn:example:park;s=WEA2.Stop"
        arguments: [7]                      # here, the code for "stopped for bats"
      start_method:
        object: "nsu=urn:example:park;s=WEA2"
        method: "nsu=urn:example:park;s=WEA2.Start"
      feedback: {node: "nsu=urn:example:park;s=WEA2.StopReason", stop: [7]}
    heartbeat: {device: scada, node: "nsu=urn:example:park;s=WEA2.Alive"}
