test('format', executable('test_format', 'test_format.c', dependencies: [unit_dep, fixtures_dep, image_dep]), suite: 'image')
