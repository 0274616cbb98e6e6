plugin_includes = [include_directories('.'), public_includes]

subdir('common')
subdir('common/telegram')

libmodbus_dep = dependency('libmodbus', include_type: 'system',
  required: get_option('modbus').enabled() or get_option('pnozmulti').enabled())
modbus_core_dep = libmodbus_dep
if libmodbus_dep.found()
  subdir('common/modbus')
endif

# A plugin whose option is 'auto' is left out if this is not found.
prerequisites = {
  'modbus': modbus_core_dep,
  'pnozmulti': modbus_core_dep,
  'mqtt': dependency('libmosquitto', include_type: 'system', required: get_option('mqtt')),
}

# Each plugin is also a static library, which its unit tests and fuzz targets link.
plugin_deps = {}
plugin_modules = []

foreach plugin : ['modbus', 'pnozmulti', 'udp', 'ethernetip', 'modulebus', 'rtfn', 'mqtt', 'sntp', 'profibusdp',
                  'serial', 'tcp', 'opcua']
  prerequisite = prerequisites.get(plugin, plugin_dep)
  if get_option(plugin).disabled() or not prerequisite.found()
    continue
  endif
  # Its folder sets `sources`, and may add to `libraries`.
  libraries = [plugin_dep, prerequisite]
  subdir(plugin)
  archive = static_library(plugin + '_plugin', sources, dependencies: libraries, pic: true)
  plugin_deps += {plugin: declare_dependency(link_whole: archive, dependencies: libraries)}
  plugin_modules += shared_module(plugin, dependencies: plugin_deps[plugin], name_prefix: '', install: true,
    install_dir: plugin_directory)
endforeach
