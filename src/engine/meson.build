engine_lib = static_library('engine',
  'evaluate.c',
  'ir.c',
  'literal_format.c',
  'literal_parse.c',
  'literal_string.c',
  'type.c',
  'usage.c',
  'value_format.c',
  'value_parse.c',
  'variable.c',
  dependencies: base_dep)

engine_dep = declare_dependency(link_with: engine_lib, dependencies: base_dep)
