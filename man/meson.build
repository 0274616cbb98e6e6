completions = get_option('datadir') / 'bash-completion/completions'
install_data('pss4kctl.bash', rename: 'pss4kctl', install_dir: completions)
install_symlink('pss4kd', pointing_to: 'pss4kctl', install_dir: completions)

# The rest is made by running the programs, which a cross or instrumented build cannot rely on.
if meson.is_cross_build() or get_option('b_sanitize') != 'none' or get_option('fuzz')
  subdir_done()
endif

foreach command, file : {'schema': 'project.schema.json', 'openapi': 'openapi.json'}
  custom_target(file, output: file, command: [pss4kctl, command], capture: true, depends: plugin_modules,
    env: {'PSS4K_PLUGIN_PATH': ''}, install: true, install_dir: get_option('datadir') / 'pss4k')
endforeach

if not find_program('lowdown', required: get_option('man')).found()
  subdir_done()
endif

# Each page has its topics in docs/, and may have a summary and a program. A plugin's is reference/NAME.
pages = {
  'pss4kd.8': [['guides/service', 'guides/remote', 'reference/api', 'reference/dbus'], 'PLC runtime daemon', pss4kd],
  'pss4kctl.1': [['reference/command-line', 'reference/online', 'reference/backup', 'guides/devices', 'reference/timing'],
    'build, test and control PLC projects', pss4kctl],
  'pss4k-project.5': [['reference/project'], 'project file of the pss4k PLC runtime'],
}
foreach plugin : plugin_modules
  if import('fs').exists('../docs/reference' / plugin.name() + '.md')
    pages += {'pss4k-@0@.7'.format(plugin.name()): [['reference' / plugin.name()]]}
  endif
endforeach

foreach page, recipe : pages
  topics = []
  foreach topic : recipe[0]
    topics += '../docs' / topic + '.md'
  endforeach
  options = recipe.length() > 1 ? ['--summary', recipe[1]] : []
  options += recipe.length() > 2 ? ['--program', recipe[2]] : []
  custom_target(page, input: topics, output: page,
    command: [find_program('make_page.py'), '@OUTPUT@', '@INPUT@', '--version', meson.project_version(), options],
    install: true, install_dir: get_option('mandir') / 'man' + page.split('.')[-1])
endforeach
