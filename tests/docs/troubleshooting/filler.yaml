format: 1
sources: [filler.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {filler: Filler}}
    sections:
      modbus:
        server: {listen: 127.0.0.1:5020, 4xWrite: {start: 0, length: 1}}
mapping:
  - plc1.Modbus.Server.4xWrite.4x00000 -> filler.level
