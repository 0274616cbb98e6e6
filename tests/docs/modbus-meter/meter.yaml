format: 1
sources: [meter.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 50ms, watchdog: 1s, programs: {meter: Meter}}
    sections:
      modbus:
        clients:
          incomer:
            remote: 127.0.0.1:5020
            unit: 1
            cycle: 500ms
            receive: {start: 4x00100, length: 5}
mapping:
  - plc1.Modbus.Client.incomer.Receive.4x00100 -> meter.voltage
  - plc1.Modbus.Client.incomer.Receive.4x00101 -> meter.power_kw
  - {from: plc1.Modbus.Client.incomer.Receive.4x00103, to: meter.energy_wh, order: cdab}
