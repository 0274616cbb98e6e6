# Telegrams between a program and a partner, for the serial and the TCP section.
telegram_lib = static_library('telegram',
  'fault.c',
  'line.c',
  'mailbox.c',
  'raw.c',
  'settings.c',
  'station.c',
  dependencies: plugin_dep, pic: true)
telegram_dep = declare_dependency(link_with: telegram_lib, dependencies: plugin_dep)
