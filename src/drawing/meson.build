drawing_deps = [ iec_dep, image_dep ]

	drawing_lib = static_library('drawing', 'chart_layout.c', 'drawing.c', 'geometry.c', 'layout.c',
				     'network_layout.c', 'svg.c', 'symbols.c', dependencies
				     : drawing_deps)

		drawing_dep = declare_dependency(link_with
						 : drawing_lib, dependencies
						 : drawing_deps)
