units = {
  'pss4kd.service': {'description': 'pss4k PLC runtime', 'suffix': '', 'identity': 'org.pss4k.Device'},
  'pss4kd@.service': {
    'description': 'pss4k PLC runtime for the device %i',
    'suffix': '-%i',
    'identity': 'org.pss4k.Device.%i --device %i',
  },
}
foreach name, values : units
  configure_file(input: 'pss4kd.service.in', output: name,
    configuration: values + {'bindir': get_option('prefix') / get_option('bindir'),
      'libexecdir': get_option('prefix') / get_option('libexecdir')},
    install_dir: get_option('unit_directory'))
endforeach

install_data('local-io.conf', 'hardware-watchdog.conf', install_dir: get_option('datadir') / 'pss4k/systemd')
install_data('60-pss4k.rules', install_dir: get_option('udev_directory'))
install_data('sysusers.conf', rename: 'pss4k.conf', install_dir: 'lib/sysusers.d')
install_data('org.pss4k.Device.conf', install_dir: get_option('datadir') / 'dbus-1/system.d')
