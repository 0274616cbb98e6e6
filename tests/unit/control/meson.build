test('sign_in', executable('test_sign_in', 'test_sign_in.c', dependencies: [unit_dep, control_dep]), suite: 'control')
