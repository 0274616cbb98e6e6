plugin_needs = [plugin_dep, libmodbus_dep]
plugin_sources = files(
  'channel.c',
  'client_settings.c',
  'clients.c',
  'frame.c',
  'identify.c',
  'network_wire.c',
  'pdu.c',
  'plugin.c',
  'poller.c',
  'responder.c',
  'rtu_line.c',
  'serial_wire.c',
  'server.c',
  'server_settings.c',
  'wire.c')

modbus_lib = static_library('modbus_plugin', plugin_sources, dependencies: plugin_needs, pic: true)
plugin_deps += {'modbus': declare_dependency(link_with: modbus_lib, dependencies: plugin_needs)}
plugin_modules += shared_module('modbus', link_whole: modbus_lib, dependencies: plugin_needs, kwargs: plugin_options)
