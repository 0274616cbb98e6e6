pss4kd = executable('pss4kd', 'fronts.c', 'main.c', 'options.c', dependencies: [control_dep, project_dep],
  link_args: '-Wl,-z,now', install: true)
