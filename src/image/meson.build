image_lib = static_library('image',
  'image.c',
  dependencies: engine_dep)

image_dep = declare_dependency(link_with: image_lib, dependencies: engine_dep)
