# Libraries that tests preload into pss4kd. They come before a sanitizer's, so they must do without it.
foreach name : ['allocation_spy', 'failing_disk', 'gpio_chip', 'jumping_clock', 'uart']
  shared_module(name, name + '.c', name_prefix: '', c_args: ['-fno-sanitize=all', '-U_FILE_OFFSET_BITS'],
    link_args: '-fno-sanitize=all')
endforeach

foreach name : ['inspector', 'partner']
  shared_module(name, name + '.c', name_prefix: '', include_directories: public_includes)
endforeach
