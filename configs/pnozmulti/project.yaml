# Safety blocks that an existing HMI reads as the elements of a PNOZmulti. It is a model: pss4k is not certified.
# The bus is simulated, so `pss4kctl set plc1.ModuleBus.0.I0.Data TRUE` and so on stand for the switches.
# hmi.tty is a link to the serial port, as made by `ln -s /dev/ttyUSB0 hmi.tty`. On Modbus:
#   mbpoll -0 -p 5020 -r 1026 127.0.0.1 0x0703             selects table 7, segment 3
#   mbpoll -0 -p 5020 -r 2 -c 4 -t 4:hex -1 127.0.0.1      shows that, and the words of elements 1 to 3
format: 1
project: guard
sources: [guard.st]
devices:
  plc1:
    resources:
      fs:
        tasks:
          safety: {cycle: 50ms, programs: {guard: Guard}}
    sections:
      modulebus:
        driver: simulated
        slots: [F 4DI, F 4DI, F 4DO]
      pnozmulti:
        device:
          serial: {port: hmi.tty}
          modbus: {listen: 127.0.0.1:5020}
          identity: {name: Guard}
          elements:
            estop: {id: 1, type: switch_3, reset: manual}
            gate: {id: 2, type: switch_3, reset: automatic}
            motor: {id: 3, type: relay}
mapping:
  - plc1.ModuleBus.0.I0.Data -> guard.estop
  - plc1.ModuleBus.0.I2.Data -> guard.gate
  - plc1.ModuleBus.1.I0.Data -> guard.reset
  - plc1.ModuleBus.1.I1.Data -> guard.feedback
  - guard.motor -> plc1.ModuleBus.2.O0.Data
  - guard.estop_diag -> plc1.PNOZmulti.Device.Element.estop.Diag
  - guard.gate_diag -> plc1.PNOZmulti.Device.Element.gate.Diag
  - guard.motor_diag -> plc1.PNOZmulti.Device.Element.motor.Diag
  # An element's enable follows from its word, unless it is mapped.
  - guard.running -> plc1.PNOZmulti.Device.Element.motor.Enable
  - guard.running -> plc1.PNOZmulti.Device.VirtualOutput[0]
