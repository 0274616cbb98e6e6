mqtt_deps = [plugin_dep, libmosquitto_dep, math_dep, dependency('jansson')]

mqtt_lib = static_library('mqtt_plugin',
  'dial.c',
  'inputs.c',
  'outputs.c',
  'payload.c',
  'plugin.c',
  'settings.c',
  dependencies: mqtt_deps, pic: true)

plugin_deps += {'mqtt': declare_dependency(link_whole: mqtt_lib, dependencies: mqtt_deps)}
plugin_modules += shared_module('mqtt', dependencies: plugin_deps['mqtt'], kwargs: plugin_options)
