#include "engine/native/native.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <sys/utsname.h>

#include "engine/native/cache.h"
#include "engine/native/compiler.h"
#include "engine/native/object.h"

enum {
	MOST_STACK = 4 << 20, /* half of what a process usually has */
	/* Instructions. Beyond this, a start would wait for the compiler for over a quarter of a minute. */
	MOST_COMPILED_UNASKED = 100000
};

struct native {
	struct library library;
	void (*const *entries)(struct context *context, char *memory);
	size_t frames_size, stack_size;
};

struct build {
	struct emitted code;
	uint8_t digest[SHA256_SIZE];
	struct text object;
};

static bool start_build(struct build *build, const struct call_graph *graph, bool wrap, struct error *error)
{
	*build = (struct build){ 0 };
	emit_module(graph, wrap, &build->code);
	sha256(build->code.source.bytes, build->code.source.length, build->digest);
	return build->code.stack_size <= MOST_STACK ||
	       error_set(error, "its calls are nested too deeply for a stack of %d MiB", MOST_STACK >> 20);
}

static void release_build(struct build *build)
{
	text_release(&build->code.source);
	text_release(&build->object);
}

static bool compile(struct build *build, struct error *error)
{
	text_cut(&build->object, 0);
	if (!compiler_run(&build->code, &build->object, error))
		return false;
	object_seal(&build->object, build->digest);
	return true;
}

/* A home directory may be shared by hosts of different kinds. */
static void make_key(const struct build *build, char key[SHA256_TEXT_SIZE])
{
	struct text origin = { 0 };
	struct utsname host = { 0 };
	uname(&host);
	text_append_bytes(&origin, build->digest, SHA256_SIZE);
	text_printf(&origin, "%s %zu ", host.machine, sizeof(void *));
	compiler_describe(&build->code, &origin);
	sha256_text(origin.bytes, origin.length, key);
	text_release(&origin);
}

static bool load_own(struct build *build, const struct engine_options *options, struct library *library,
		     struct error *error)
{
	char key[SHA256_TEXT_SIZE];
	make_key(build, key);
	if (cache_get(options->cache_directory, key, &build->object) &&
	    object_load(build->object.bytes, build->object.length, build->digest, library, NULL))
		return true;
	if (options->choice == ENGINE_AUTO && build->code.instruction_count > MOST_COMPILED_UNASKED)
		return error_set(error, "compiling so large a program would delay the start; "
					"use an image from 'pss4kctl build', or --engine native");
	if (!compile(build, error))
		return false;
	if (!object_load(build->object.bytes, build->object.length, build->digest, library, error))
		return error_set(error, "the C compiler's output %s", error->message);
	cache_put(options->cache_directory, key, &build->object);
	return true;
}

static bool load(struct build *build, const struct engine_options *options, struct library *library,
		 struct error *error)
{
	struct error misfit, failure;
	const uint8_t *digest = options->is_prebuilt_by_first_release ? NULL : build->digest;
	bool has_prebuilt = options->prebuilt && options->prebuilt_size;
	if ((has_prebuilt && object_load(options->prebuilt, options->prebuilt_size, digest, library, &misfit)) ||
	    load_own(build, options, library, &failure))
		return true;
	if (has_prebuilt)
		return error_set(error, "the image's native code %s, and %s", misfit.message, failure.message);
	return error_set(error, "%s", failure.message);
}

struct native *native_create(const struct call_graph *graph, const struct engine_options *options, struct error *error)
{
	struct native *native = memory_allocate(1, sizeof(*native));
	struct build build;
	if (start_build(&build, graph, options->wrap, error) && load(&build, options, &native->library, error) &&
	    !(native->entries = dlsym(native->library.handle, EMIT_ENTRIES_SYMBOL)))
		error_set(error, "the compiled code has no entries");
	native->frames_size = build.code.frames_size;
	native->stack_size = build.code.stack_size;
	release_build(&build);
	if (native->entries)
		return native;
	native_destroy(native);
	return NULL;
}

void native_destroy(struct native *native)
{
	if (native)
		object_unload(&native->library);
	free(native);
}

bool native_prebuild(const struct call_graph *graph, bool wrap, struct text *object, struct error *error)
{
	struct build build;
	bool built = start_build(&build, graph, wrap, error) && compile(&build, error);
	if (built)
		text_append_bytes(object, build.object.bytes, build.object.length);
	release_build(&build);
	return built;
}

size_t native_frames_size(const struct native *native)
{
	return native->frames_size;
}

size_t native_stack_size(const struct native *native)
{
	return native->stack_size;
}

void native_run(const struct native *native, uint32_t entry, struct context *context, char *memory)
{
	native->entries[entry](context, memory);
}
