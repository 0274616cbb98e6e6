modulebus_deps = [plugin_dep, math_dep, threads_dep]

modulebus_lib = static_library('modulebus_plugin',
  'attribute.c',
  'bus.c',
  'gpio.c',
  'module.c',
  'plugin.c',
  'reports.c',
  'settings.c',
  'simulated.c',
  'state.c',
  'sysfs.c',
  dependencies: modulebus_deps, pic: true)

plugin_deps += {'modulebus': declare_dependency(link_whole: modulebus_lib, dependencies: modulebus_deps)}
plugin_modules += shared_module('modulebus', dependencies: plugin_deps['modulebus'], kwargs: plugin_options)
