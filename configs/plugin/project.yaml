# Uses the plugin in uptime.c; docs/guides/plugins.md says how to build it.
format: 1
project: machine
sources: [machine.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 10ms, watchdog: 1s, programs: {machine: Machine}}
    sections:
      uptime: {tick: 20ms, limit: 25}
mapping:
  - machine.running -> plc1.Uptime.Run
  - plc1.Uptime.Ticks -> machine.ticks
