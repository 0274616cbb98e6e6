unit_dep = declare_dependency(dependencies: dependency('cmocka'), include_directories: include_directories('unit'))

subdir('unit/base')
subdir('unit/runtime')
subdir('unit/engine')
subdir('unit/project')
subdir('unit/section')
subdir('unit/plugins')
subdir('fuzz')
