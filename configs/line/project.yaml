# A conveyor on three devices. `scripts/demo-line` starts them on loopback.
# No connection is written here: they follow from the mappings that cross devices.
format: 1
project: line
sources: [line.st]
rtfn:
  timeout: 1s
devices:
  panel:                        # the operator's buttons and lamp; it runs no program
    address: 127.0.0.11
    sections:
      modulebus:
        driver: simulated
        slots: [F 4DI, S 4DI, S 4DO]
  control:
    address: 127.0.0.12
    resources:
      fs:
        tasks:
          safety: {cycle: 100ms, programs: {guard: Guard}}
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {belt: Belt}}
  drive:
    address: 127.0.0.13
    resources:
      st:
        tasks:
          main: {cycle: 20ms, watchdog: 1s, programs: {motor: Motor}}
    sections:
      modulebus:
        driver: simulated
        slots: [F 4DO]
mapping:
  - panel.ModuleBus.0.I0.Data -> guard.closed
  - panel.ModuleBus.1.I0.Data -> belt.switched_on
  - belt.at_speed -> panel.ModuleBus.2.O0.Data
  - from: belt.run
    enable: guard.permit
    to: drive.ModuleBus.0.O0.Data
  - belt.command -> motor.command
  - motor.speed -> belt.speed
