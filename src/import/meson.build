import_deps = [json_dep, dependency('expat')]

import_lib = static_library('import',
  'composer.c',
  'diagram.c',
  'diagram_chart.c',
  'diagram_finish.c',
  'diagram_networks.c',
  'diagram_wires.c',
  'import.c',
  'json_tree.c',
  'modbus_section.c',
  'openplc/extensions.c',
  'openplc/flow.c',
  'openplc/modbus.c',
  'openplc/openplc.c',
  'plcopen/beremiz.c',
  'plcopen/body.c',
  'plcopen/chart.c',
  'plcopen/declarations.c',
  'plcopen/plcopen.c',
  'plcopen/pou.c',
  'plcopen/tasks.c',
  'xml.c',
  dependencies: import_deps)

import_dep = declare_dependency(link_with: import_lib, dependencies: import_deps)
