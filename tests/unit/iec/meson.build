foreach name : ['muting', 'safety_validity']
  test(name, executable('test_' + name, 'test_' + name + '.c', 'state_search.c', dependencies: [unit_dep, iec_dep]),
    suite: 'iec', timeout: 300)
endforeach
