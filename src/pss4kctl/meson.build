pss4kctl_sources = files(
  'command.c',
  'help.c',
  'main.c',
)

pss4kctl_deps = [
  dependency('jansson'),
  project_dep,
  control_dep,
  dependency('libcurl'),
]

offline_sources = files(
  'offline/build.c',
  'offline/check.c',
  'offline/common.c',
  'offline/generate.c',
  'offline/junit.c',
  'offline/new.c',
  'offline/offline.c',
  'offline/sim.c',
  'offline/test.c',
  'offline/test_run.c',
  'offline/trace.c',
)
online_sources = files(
  'online/client.c',
  'online/doctor.c',
  'online/download.c',
  'online/messages.c',
  'online/online.c',
  'online/output.c',
  'online/status.c',
  'online/values.c',
)
if is_variable('iec_dep')
  pss4kctl_sources += offline_sources + online_sources
  pss4kctl_deps += declare_dependency(compile_args: '-DHAVE_COMPILER')
endif

pss4kctl = executable('pss4kctl', pss4kctl_sources, dependencies: pss4kctl_deps, install: true)
