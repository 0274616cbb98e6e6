runtime_deps = [image_dep, section_dep, dependency('libevent_core'), dependency('sqlite3')]

runtime_lib = static_library('runtime',
  'application.c',
  'area.c',
  'bits.c',
  'catalog.c',
  'exchange.c',
  'feed.c',
  'futex.c',
  'outlet.c',
  'ownership.c',
  'ranges.c',
  'realtime.c',
  'resource.c',
  'sharing.c',
  'simulation.c',
  'supervisor.c',
  'target.c',
  'task.c',
  'transfer.c',
  'wiring.c',
  dependencies: runtime_deps)

runtime_dep = declare_dependency(link_with: runtime_lib, dependencies: runtime_deps)
