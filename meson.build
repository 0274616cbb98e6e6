project('pss4k', 'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'buildtype=debugoptimized'])

cc = meson.get_compiler('c')

# Fused multiply-add would make REAL results depend on the processor.
add_project_arguments(
  '-D_GNU_SOURCE', '-DPSS4K_VERSION="@0@"'.format(meson.project_version()),
  '-ffp-contract=off', '-fvisibility=hidden',
  '-Wshadow', '-Wstrict-prototypes', '-Wmissing-prototypes', '-Wformat=2', '-Wvla',
  '-Wno-format-nonliteral', '-Wno-missing-field-initializers',
  language: 'c')

if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

# GCC warns of the null pointers that UndefinedBehaviorSanitizer's own checks test for.
if get_option('b_sanitize') != 'none'
  add_project_arguments(cc.get_supported_arguments('-Wno-format-truncation'), language: 'c')
endif

source_includes = include_directories('src')
math_dep = cc.find_library('m')
threads_dep = dependency('threads')

# In the order of their dependencies.
subdir('include')
subdir('src/base')
subdir('src/engine')
subdir('src/import')
subdir('src/iec')
subdir('src/section')
subdir('plugins')
subdir('src/image')
subdir('src/drawing')
subdir('src/project')
subdir('src/runtime')
subdir('src/web')
subdir('src/control')
subdir('src/pss4kd')
subdir('src/pss4kctl')
subdir('systemd')
subdir('man')

if get_option('tests')
  subdir('tests')
endif
