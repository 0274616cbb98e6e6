rtfn_deps = [plugin_dep, dependency('libcrypto'), dependency('zlib')]
rtfn_lib = static_library('rtfn_plugin',
  'channel.c',
  'connection.c',
  'frame.c',
  'key.c',
  'node.c',
  'plugin.c',
  'settings.c',
  'values.c',
  dependencies: rtfn_deps, pic: true)

plugin_deps += {'rtfn': declare_dependency(link_whole: rtfn_lib, dependencies: rtfn_deps)}
plugin_modules += shared_module('rtfn', dependencies: plugin_deps['rtfn'], kwargs: plugin_options)

install_data('pss4k-rtfn.lua', install_dir: get_option('datadir') / 'pss4k' / 'wireshark')
