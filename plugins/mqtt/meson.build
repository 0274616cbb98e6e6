sources = files(
  'connect.c',
  'inputs.c',
  'last_messages.c',
  'outputs.c',
  'payload.c',
  'plugin.c',
  'settings.c',
)
libraries += [math_dep, dependency('jansson')]
