rig_dep = declare_dependency(include_directories: include_directories('.'), dependencies: [project_dep, section_dep],
  link_with: static_library('rig', 'rig.c', dependencies: [project_dep, section_dep]))

foreach name : ['address', 'instance', 'settings']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, rig_dep]), suite: 'section')
endforeach

# The manual's example, so that the linters see it.
shared_module('uptime', meson.project_source_root() / 'configs/plugin/uptime.c', include_directories: public_includes,
  name_prefix: '')
