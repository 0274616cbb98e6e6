image_lib = static_library('image',
  'alarm.c',
  'alarm_chunks.c',
  'chunks.c',
  'codec.c',
  'drawing_chunk.c',
  'file_chunk.c',
  'format.c',
  'image.c',
  'module_codec.c',
  'overlap.c',
  'scaling.c',
  'sealed_text.c',
  'uses.c',
  'verify.c',
  dependencies: engine_dep)

image_dep = declare_dependency(link_with: image_lib, dependencies: engine_dep)
