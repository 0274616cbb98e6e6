foreach name : ['document', 'matrix']
  test(name, executable('test_' + name, 'test_' + name + '.c', dependencies: [unit_dep, project_dep]), suite: 'project')
endforeach
