base_lib = static_library('base',
  'arena.c',
  'clock.c',
  'durable.c',
  'encoding.c',
  'endpoint.c',
  'error.c',
  'file.c',
  'log.c',
  'memory.c',
  'names.c',
  'report.c',
  'text.c',
  'thread.c',
  'tree.c',
  include_directories: source_includes, pic: true)

base_dep = declare_dependency(link_with: base_lib, include_directories: source_includes,
  dependencies: [math_dep, threads_dep])
