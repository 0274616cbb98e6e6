format: 1
sources: [line.st]
devices:
  plc1:
    address: 192.0.2.1
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {line: Line}}
    sections:
      modbus:
        server:
          listen: 0.0.0.0:502
          allow: [192.0.2.0/27]
          3x: {start: 0, length: 1}
mapping:
  - line.speed -> plc1.Modbus.Server.3x.3x00000
