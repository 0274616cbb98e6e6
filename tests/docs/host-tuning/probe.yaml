format: 1
sources: [probe.st]
devices:
  plc1:
    resources:
      st:
        tasks:
          fast: {cycle: 1ms, watchdog: 1s, programs: {probe: Probe}}
