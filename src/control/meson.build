control_deps = [runtime_dep, dependency('jansson'), dependency('libevent_extra')]

control_lib = static_library('control',
  'api.c',
  'diagnostics.c',
  'http.c',
  'life_cycle.c',
  'list.c',
  'request.c',
  'section.c',
  'socket.c',
  'status.c',
  'values.c',
  dependencies: control_deps)

control_dep = declare_dependency(link_with: control_lib, dependencies: control_deps)
