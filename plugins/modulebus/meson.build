hardware_sources = files(
  'attribute.c',
  'device_path.c',
  'gpio.c',
  'module.c',
  'output_record.c',
  'sysfs.c',
)
sources = hardware_sources + files(
  'bus.c',
  'plugin.c',
  'reports.c',
  'settings.c',
  'simulated.c',
  'state.c',
  'wiring.c',
  'worker.c',
)
libraries += [math_dep, threads_dep]

executable('outputs-off', 'outputs_off.c', hardware_sources, dependencies: libraries, install: true,
  install_dir: get_option('libexecdir') / 'pss4k')
