sources = files(
  'client.c',
  'plugin.c',
  'server.c',
  'settings.c',
  'stream.c',
)
libraries += telegram_dep
