format: 1
sources: [heater.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {heater: Heater}}
    sections:
      modbus:
        server:
          listen: 0.0.0.0:502
          allow: [127.0.0.1, 192.0.2.20]
          4xWrite: {start: 0, length: 1}
          4xRead: {start: 0, length: 2}
mapping:
  - plc1.Modbus.Server.4xWrite.4x00000 -> heater.entered
  - heater.shown -> plc1.Modbus.Server.4xRead.4x00000
  - heater.rejected -> plc1.Modbus.Server.4xRead.4x00001
