# A drum filling plant. `plant` controls it; `process` stands in for the real tank, valves and conveyor.
# For a real plant, drop the task `physics` and map the same variables of `plant` to I/O.
format: 1
project: tank
sources: [control.st, process.st, tests.st]
devices:
  plc1:
    equipment: -KF1
    location: Filling hall
    resources:
      st:
        tasks:
          main: {cycle: 10ms, watchdog: 1s, priority: high, programs: {plant: Control}}
          physics: {cycle: 20ms, watchdog: 1s, priority: low, programs: {process: Process}}
    sections:
      modbus:
        server:
          listen: 127.0.0.1:5020
          4xWrite: {start: 0, length: 2}
          3x: {start: 0, length: 6}
          1x: {start: 0, length: 3}
    messages:
      - when: plant.too_high
        text: The tank is about to overflow, and its inlet is closed
        priority: error
        equipment: -BL2
        remedies: [Check that the inlet valve closes, Lower the setpoint]
      - when: plant.sensor_fault
        text: The level transmitter gives less than 4 mA
        priority: error
        equipment: -BL1
        remedies: [Check the transmitter's wiring]
      - when: plant.too_low
        text: The level is too low to fill drums
        priority: warning
        remedies: [Wait for the tank to fill, Raise the setpoint]
    alarms:
      Level:
        value: plant.level
        hysteresis: 20
        high_high: {limit: 950, text: The tank is about to overflow, priority: 900, ack: true}
        high: {limit: 850, text: The level is high, priority: 600}
        low: {limit: 200, text: The level is low, priority: 400}
        low_low: {limit: 50, text: The tank is nearly empty, priority: 700, ack: true}
        normal: {text: The level is back in its band}
      Transmitter: {when: plant.sensor_fault, text: The level transmitter has failed, priority: 800, ack: true}
      Paused: {when: plant.pause, text: The line is paused, priority: 100, normal: {text: The line runs again}}
    metrics: [plant.level, plant.target, plant.inlet, plant.drums]
mapping:
  # The field wiring
  - process.level_signal -> plant.level_signal
  - process.high_switch -> plant.high_switch
  - process.drum_present -> plant.drum_present
  - process.drum_litres -> plant.drum_litres
  - plant.inlet -> process.inlet
  - plant.drain -> process.drain
  - plant.nozzle -> process.nozzle
  - plant.conveyor -> process.conveyor
  # The operator panel
  - plc1.Modbus.Server.4xWrite.4x00000 -> plant.setpoint
  - plc1.Modbus.Server.4xWrite.4x00001 -> plant.pause
  - plant.level -> plc1.Modbus.Server.3x.3x00000
  - plant.target -> plc1.Modbus.Server.3x.3x00001
  - plant.inlet -> plc1.Modbus.Server.3x.3x00002
  - plant.phase -> plc1.Modbus.Server.3x.3x00003
  - plant.drums -> plc1.Modbus.Server.3x.3x00004
  - plant.too_high -> plc1.Modbus.Server.1x.1x00000
  - plant.too_low -> plc1.Modbus.Server.1x.1x00001
  - plant.sensor_fault -> plc1.Modbus.Server.1x.1x00002
