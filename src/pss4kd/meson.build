pss4kd = executable('pss4kd', 'crashes.c', 'fronts.c', 'journal.c', 'main.c', 'notifier.c', 'options.c',
  dependencies: [control_dep, project_dep],
  link_args: '-Wl,-z,now', install: true)
