foreach name : ['modbus_client', 'modbus_deviations', 'modbus_line', 'modbus_server', 'modulebus_state', 'mqtt_payload',
    'opcua_codec', 'profibusdp_slave', 'rtfn_relay', 'pnozmulti_exchange', 'serial_station', 'sntp_packet', 'udp_inbox']
  plugin = name.split('_')[0]
  if plugin in plugin_deps
    test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, rig_dep, plugin_deps[plugin]]),
      suite: 'plugins', timeout: 120)
  endif
endforeach

plugin_fakes_dep = declare_dependency(include_directories: include_directories('.'))
