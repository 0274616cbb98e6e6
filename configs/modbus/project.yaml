# A pump station that reads an energy meter, commands a drive, and serves an operator panel.
# So that it runs as it is, meter and drive are stood in for by registers of the station's own server:
#   pss4kd configs/modbus/project.yaml
#   mbpoll -0 -p 5021 -r 100 -t 4:float -B 127.0.0.1 4.5    the meter's power in kW
#   mbpoll -0 -p 5021 -r 0 127.0.0.1 1200                   the panel's speed in rpm
#   mbpoll -0 -p 5021 -r 0 -c 3 -t 3 127.0.0.1              speed, power in W, the meter's error code
format: 1
project: pump
sources: [pump.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {pump: Pump}}
    sections:
      modbus:
        server:
          listen: 127.0.0.1:5021
          4xWrite: {start: 0, length: 202}
          3x: {start: 0, length: 3}
        clients:
          # Two units behind one gateway share a socket. For RTU, replace `remote` by
          # `serial: {port: /dev/ttyUSB0, baud: 19200, parity: even}`.
          meter:
            remote: 127.0.0.1:5021
            unit: 1
            cycle: 200ms
            receive: {start: 4x00100, length: 2}
          drive:
            remote: 127.0.0.1:5021
            unit: 2
            cycle: 50ms
            timeout: 500ms
            send: {start: 4x00200, length: 2}
mapping:
  - plc1.Modbus.Server.4xWrite.4x00000 -> pump.wanted_rpm
  - plc1.Modbus.Client.meter.Receive.4x00100 -> pump.power_kw
  - pump.run -> plc1.Modbus.Client.drive.Send.4x00200.0
  - pump.rpm -> plc1.Modbus.Client.drive.Send.4x00201
  - pump.rpm -> plc1.Modbus.Server.3x.3x00000
  - pump.power_w -> plc1.Modbus.Server.3x.3x00001
  - from: plc1.Modbus.Client.meter.Error
    to: plc1.Modbus.Server.3x.3x00002
    type: WORD
