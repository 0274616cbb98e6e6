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
          incomer: {remote: 127.0.0.1:5020, unit: 1, cycle: 500ms}
mapping:
  - plc1.Modbus.Client.incomer.Receive.40101 -> meter.voltage
  - plc1.Modbus.Client.incomer.Receive.40102 -> meter.power_kw
  - {from: plc1.Modbus.Client.incomer.Receive.40104, to: meter.energy_wh, order: cdab}
