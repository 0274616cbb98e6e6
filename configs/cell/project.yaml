# A conveyor that carries pallets through a light curtain into a guarded cell. It is a model: pss4k is not certified.
# The bus is simulated, so `pss4kctl set plc1.ModuleBus.0.I0.Data TRUE` and so on stand for the switches.
format: 1
project: cell
sources: [guard.st, conveyor.st, tests.st]
devices:
  plc1:
    equipment: -KF1
    location: Palletising cell
    resources:
      fs:
        tasks:
          safety: {cycle: 50ms, priority: high, programs: {guard: Guard}}
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {conveyor: Conveyor}}
    sections:
      modulebus:
        driver: simulated
        slots: [F 4DI, F 4DI, F 4DI, F 4DO, S 4DI, S 4DO]
mapping:
  - plc1.ModuleBus.0.I0.Data -> guard.estop
  - plc1.ModuleBus.0.I2.Data -> guard.gate
  - plc1.ModuleBus.1.I0.Data -> guard.sensors
  - plc1.ModuleBus.2.I0.Data -> guard.curtain
  - plc1.ModuleBus.2.I2.Data -> guard.reset
  - plc1.ModuleBus.2.I3.Data -> guard.override
  - guard.muting_lamp -> plc1.ModuleBus.3.O1.Data
  - guard.reset_lamp -> plc1.ModuleBus.3.O2.Data
  # The ST program drives the motor, but only while the FS program allows it.
  - {from: conveyor.motor, enable: guard.permit, to: plc1.ModuleBus.3.O0.Data}
  - guard.released -> conveyor.released
  - plc1.ModuleBus.4.I0.Data -> conveyor.start
  - plc1.ModuleBus.4.I1.Data -> conveyor.stop
  - plc1.ModuleBus.4.I2.Data -> conveyor.pallet_at_end
  - conveyor.running_lamp -> plc1.ModuleBus.5.O0.Data
