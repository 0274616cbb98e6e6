module_builder_dep = declare_dependency(
  link_with: static_library('module_builder', 'builder.c', 'random_module.c', dependencies: engine_dep),
  include_directories: include_directories('.'), dependencies: engine_dep)
pair_lib = static_library('pair', 'pair.c', dependencies: [unit_dep, engine_dep])

foreach name : ['executor', 'literal', 'native', 'operations', 'random_modules', 'real_time', 'usage', 'variable', 'verify']
  test(name, executable('test_' + name, 'test_' + name + '.c', link_with: pair_lib,
      dependencies: [unit_dep, module_builder_dep]),
    env: {'XDG_CACHE_HOME': meson.current_build_dir() / 'cache'}, suite: 'engine')
endforeach

# For tests/system/test_random_programs.py.
executable('compare_executors', 'compare_executors.c', link_with: pair_lib, dependencies: [unit_dep, iec_dep])
