format: 1
rtfn: {timeout: 1s, hold: 2s, key: 0123456789abcdef, delay: 1ms}
devices:
  a:
    address: 127.0.0.2
    rtfn: {second_address: "::1", port: 4, listen: [":4", "[::]:4"]}
    sections:
      modbus: {server: {listen: ":502", 4xWrite: {start: 0, length: 200}}}
      modulebus: {driver: simulated, slots: [F 4DI, F 4DO]}
  b:
    address: 127.0.0.3
    rtfn: {cycle: 5ms}
    sections:
      modbus: {server: {listen: ":502", 4xRead: {start: 0, length: 200}}}
      modulebus: {driver: simulated, slots: [F 4DO]}
mapping:
  - {from: a.Modbus.Server.4xWrite.4x0, to: b.Modbus.Server.4xRead.4x0, type: "ARRAY[1..123] OF INT"}
  - {from: a.Modbus.Server.4xWrite.4x150, to: b.Modbus.Server.4xRead.4x150, type: "STRING[7]"}
  - a.Modbus.Server.4xWrite.4x1.2 -> b.ModuleBus.0.O0.Data
  - a.ModuleBus.0.I0.Data -> b.Modbus.Server.4xRead.4x199.1
