sources = files(
  'connect.c',
  'inputs.c',
  'outputs.c',
  'payload.c',
  'plugin.c',
  'settings.c',
)
libraries += [math_dep, dependency('jansson')]
