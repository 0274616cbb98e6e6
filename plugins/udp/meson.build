udp_lib = static_library('udp_plugin',
  'connection.c',
  'inbox.c',
  'plugin.c',
  'port.c',
  'settings.c',
  dependencies: plugin_dep, pic: true)

plugin_deps += {'udp': declare_dependency(link_whole: udp_lib, dependencies: plugin_dep)}
plugin_modules += shared_module('udp', dependencies: plugin_deps['udp'], kwargs: plugin_options)
