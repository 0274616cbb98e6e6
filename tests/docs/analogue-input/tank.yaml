format: 1
sources: [tank.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 50ms, watchdog: 1s, programs: {tank: Tank}}
    sections:
      modulebus: {driver: simulated, slots: [S 2AI, S 2AO]}
mapping:
  - {from: plc1.ModuleBus.0.I0.Data, to: tank.level_m, raw: 4000..20000, scaled: 0..2.5, valid: 3601..20999}
  - {from: tank.valve_percent, to: plc1.ModuleBus.1.O0.Data, raw: 0..27648, scaled: 0..100}
