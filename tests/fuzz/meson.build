# NAME: what fuzz_NAME.c needs. An ordinary build replays seeds/NAME as a test; scripts/fuzz runs libFuzzer.
compiler_fuzz_dep = declare_dependency(sources: ['compiler.c', 'token_mutator.c'], dependencies: iec_dep)
fuzz_targets = {
  'csv': project_dep,
  'il': compiler_fuzz_dep,
  'import': declare_dependency(sources: 'compiler.c', dependencies: iec_dep),
  'lexer': iec_dep,
  'st': compiler_fuzz_dep,
  'image': image_dep,
  'backup': runtime_dep,
  'project': [project_dep, fixtures_dep,
    declare_dependency(compile_args: '-DPLUGIN_FOLDER="@0@"'.format(meson.project_build_root() / 'plugins'))],
  'verifier': module_builder_dep,
}
foreach name : ['ethernetip', 'modbus_client', 'modbus_server', 'mqtt', 'profibusdp', 'rtfn',
    'pnozmulti_client', 'pnozmulti_device', 'serial_isi', 'serial_raw', 'sntp', 'tcp', 'modulebus_record', 'udp']
  plugin = name.split('_')[0]
  if plugin in plugin_deps
    fuzz_targets += {name: [rig_dep, plugin_fakes_dep, plugin_deps[plugin]]}
  endif
endforeach
if 'opcua' in plugin_deps
  fuzz_targets += {'opcua': [rig_dep, plugin_deps['opcua'], declare_dependency(sources: 'opcua_host.c')]}
endif

fs = import('fs')
foreach name, dependencies : fuzz_targets
  source = 'fuzz_' + name + '.c'
  if get_option('fuzz')
    executable('fuzz_' + name, source, dependencies: dependencies, link_args: '-fsanitize=fuzzer',
      link_depends: name == 'project' ? plugin_modules : [])
  else
    replay = executable('fuzz_' + name, source, 'replay.c', dependencies: [dependencies, base_dep])
    if fs.is_dir('seeds' / name)
      test(name + '_seeds', replay, args: meson.current_source_dir() / 'seeds' / name, suite: 'fuzz')
    endif
  endif
endforeach
