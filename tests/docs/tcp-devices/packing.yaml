format: 1
sources: [packing.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {packing: Packing}}
    sections:
      tcp:
        connections:
          scanner:
            listen: 127.0.0.1:2112
            on_demand: true
            receive: {length: 40, terminator: [0x0D, 0x0A]}
          printer:
            remote: 127.0.0.1:9100
            on_demand: true
            send: {length: 200, text: true, terminator: 0x0A}
mapping:
  - plc1.Tcp.scanner.Receive.Byte[0] -> packing.code
  - plc1.Tcp.scanner.Receive.Count -> packing.scans
  - packing.label -> plc1.Tcp.printer.Send.Byte[0]
  - packing.orders -> plc1.Tcp.printer.Send.Count
  - plc1.Tcp.printer.Send.Done -> packing.finished
  - plc1.Tcp.printer.Send.Error -> packing.error
