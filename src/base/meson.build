base_lib = static_library('base',
  'arena.c',
  'clock.c',
  'csv.c',
  'csv_reader.c',
  'derivation.c',
  'durable.c',
  'duration.c',
  'encoding.c',
  'endpoint.c',
  'error.c',
  'file.c',
  'log.c',
  'memory.c',
  'modbus_address.c',
  'names.c',
  'number.c',
  'path.c',
  'report.c',
  'sha256.c',
  'spare_memory.c',
  'text.c',
  'thread.c',
  'tree.c',
  include_directories: source_includes, dependencies: dependency('libcrypto'), pic: true)

base_dep = declare_dependency(link_with: base_lib, include_directories: source_includes,
  dependencies: [math_dep, threads_dep])

# Apart from the rest, so that plugins need not link jansson.
json_deps = [base_dep, dependency('jansson')]
json_dep = declare_dependency(link_with: static_library('json', 'json.c', dependencies: json_deps),
  dependencies: json_deps)
