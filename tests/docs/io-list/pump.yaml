format: 1
sources: [pump.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {pump: Pump}}
    sections:
      modulebus: {driver: simulated, slots: [S 4DI, S 2AI, S 4DO]}
      modbus:
        server: {listen: 127.0.0.1:5020, 3x: {start: 0, length: 1}, 4xWrite: {start: 0, length: 1}}
io_list: io.csv
