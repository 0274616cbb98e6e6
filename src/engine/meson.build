engine_lib = static_library('engine',
  'ir.c',
  'type.c',
  dependencies: base_dep)

engine_dep = declare_dependency(link_with: engine_lib, dependencies: base_dep)
