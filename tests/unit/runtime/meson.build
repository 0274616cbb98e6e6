foreach name : ['exchange', 'log_file', 'shared_variables', 'state', 'statistics', 'thresholds', 'transfer']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, runtime_dep]), suite: 'runtime')
endforeach

if 'modulebus' in plugin_deps
  test('channels',
    executable('test_channels', 'test_channels.c', dependencies: [unit_dep, fixtures_dep, project_dep, runtime_dep]),
    env: {
      'PSS4K_PLUGIN_PATH': meson.project_build_root() / 'plugins',
      'XDG_CACHE_HOME': meson.project_build_root() / 'test-cache',
    },
    depends: plugin_modules, suite: 'runtime')
endif
