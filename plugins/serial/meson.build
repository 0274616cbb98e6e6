sources = files(
  'isi_frame.c',
  'isi_master.c',
  'isi_slave.c',
  'plugin.c',
  'port.c',
  'settings.c',
)
libraries += telegram_dep
