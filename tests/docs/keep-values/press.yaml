format: 1
project: press
sources: [press.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          main: {cycle: 50ms, watchdog: 10s, programs: {press: Press}}
