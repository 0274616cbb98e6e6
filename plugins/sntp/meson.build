sntp_lib = static_library('sntp_plugin',
  'client.c',
  'packet.c',
  'plugin.c',
  'server.c',
  dependencies: plugin_dep, pic: true)

plugin_deps += {'sntp': declare_dependency(link_whole: sntp_lib, dependencies: plugin_dep)}
plugin_modules += shared_module('sntp', dependencies: plugin_deps['sntp'], kwargs: plugin_options)
