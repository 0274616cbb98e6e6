foreach name : ['clock', 'csv', 'encoding', 'names', 'report']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, base_dep]), suite: 'base')
endforeach
