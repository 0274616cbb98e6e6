foreach name : ['exchange', 'logfile', 'sharing', 'state', 'statistics', 'transfer']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, runtime_dep]), suite: 'runtime')
endforeach
