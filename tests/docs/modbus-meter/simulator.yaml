format: 1
devices:
  simulator:
    sections:
      modbus:
        server: {listen: 127.0.0.1:5020, unit: 1, 4xWrite: {start: 100, length: 5}}
