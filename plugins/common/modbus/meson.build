# The codec and the listener, for every plugin that serves Modbus.
modbus_core_lib = static_library('modbus_core',
  'frame.c',
  'listener.c',
  'pdu.c',
  'request_framer.c',
  'server_line.c',
  dependencies: [plugin_dep, libmodbus_dep], pic: true)
modbus_core_dep = declare_dependency(link_with: modbus_core_lib, dependencies: [plugin_dep, libmodbus_dep])
