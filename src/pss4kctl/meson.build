pss4kctl_sources = files(
  'answer.c',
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

schema_text = import('fs').read('../project/schema.json').replace('\\', '\\\\').replace('"', '\\"').replace('\n', '')
configure_file(output: 'project_schema.h', configuration: {'PROJECT_SCHEMA': '"' + schema_text + '"'})

offline_sources = files(
  'offline/build.c',
  'offline/check.c',
  'offline/common.c',
  'offline/draw.c',
  'offline/generate.c',
  'offline/junit.c',
  'offline/new.c',
  'offline/offline.c',
  'offline/register_map.c',
  'offline/schema.c',
  'offline/sim.c',
  'offline/test.c',
  'offline/test_run.c',
  'offline/timing.c',
  'offline/trace.c',
)
online_sources = files(
  'online/alarms.c',
  'online/client.c',
  'online/doctor.c',
  'online/download.c',
  'online/fetch.c',
  'online/known_hosts.c',
  'online/messages.c',
  'online/network.c',
  'online/online.c',
  'online/output.c',
  'online/prompt.c',
  'online/section.c',
  'online/status.c',
  'online/users.c',
  'online/values.c',
)
backup_sources = files(
  'backup/backup.c',
  'backup/commands.c',
  'backup/diff.c',
  'backup/project_folder.c',
  'backup/retained.c',
  'backup/transfer.c',
  'backup/upload.c',
)
plant_sources = files(
  'plant/commissioning.c',
  'plant/device_group.c',
  'plant/group_commands.c',
  'plant/merge.c',
  'plant/scanner.c',
)

probe_sources = files('probe/probe.c')
if libmodbus_dep.found()
  probe_sources += files('probe/modbus.c', 'probe/modbus_link.c', 'probe/modbus_values.c')
endif
pss4kctl_deps += declare_dependency(link_with: static_library('probe', probe_sources,
  c_args: libmodbus_dep.found() ? '-DHAS_LIBMODBUS' : [], dependencies: [json_dep, libmodbus_dep]))

pss4kctl = executable('pss4kctl', pss4kctl_sources, offline_sources, online_sources, backup_sources, plant_sources,
  dependencies: pss4kctl_deps, install: true)
