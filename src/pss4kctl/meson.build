pss4kctl_sources = files(
  'command.c',
  'help.c',
  'main.c',
)

pss4kctl_deps = [
  image_dep,
]

pss4kctl = executable('pss4kctl', pss4kctl_sources, dependencies: pss4kctl_deps, install: true)
