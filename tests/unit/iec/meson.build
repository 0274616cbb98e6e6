test('muting', executable('test_muting', 'test_muting.c', dependencies: [unit_dep, iec_dep]), suite: 'iec', timeout: 300)
