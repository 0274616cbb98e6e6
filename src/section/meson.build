libevent_core_dep = dependency('libevent_core')

# Relative to the prefix, so that an installation can be moved.
plugin_directory = get_option('libdir') / 'pss4k'

section_dependencies = [base_dep, libevent_core_dep, dependency('dl')]

section_lib = static_library('section',
  'address.c',
  'instance.c',
  'loader.c',
  'mapped.c',
  'offload.c',
  'output.c',
  'scalar.c',
  'section.c',
  'settings.c',
  c_args: '-DPLUGIN_DIRECTORY="@0@"'.format(plugin_directory),
  include_directories: public_includes, dependencies: section_dependencies)

section_dep = declare_dependency(link_with: section_lib, include_directories: public_includes,
  dependencies: section_dependencies)
