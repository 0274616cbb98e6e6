pss4kd = executable('pss4kd', 'cpu_latency.c', 'crashes.c', 'journal.c', 'listener.c', 'main.c',
  'notifier.c', 'options.c', 'servers.c',
  dependencies: [control_dep, project_dep],
  link_args: '-Wl,-z,now', install: true)
