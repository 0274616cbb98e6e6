sources = files(
  'channel.c',
  'client_settings.c',
  'clients.c',
  'identify.c',
  'last_writes.c',
  'network_connection.c',
  'plugin.c',
  'poller.c',
  'responder.c',
  'serial_connection.c',
  'server.c',
  'server_settings.c',
)
