common_lib = static_library('plugin_common',
  'acceptor.c',
  'address.c',
  'fifo.c',
  'interfaces.c',
  'loop_events.c',
  'resolver.c',
  'serial.c',
  'serial_close.c',
  'serial_mode.c',
  'shutdown_job.c',
  'socket.c',
  'tcp_server.c',
  'transient_diagnostic.c',
  include_directories: plugin_includes, dependencies: [base_dep, libevent_core_dep], pic: true)

plugin_dep = declare_dependency(link_with: common_lib, include_directories: plugin_includes,
  dependencies: [base_dep, libevent_core_dep])
