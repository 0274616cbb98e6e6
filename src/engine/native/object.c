#include "engine/native/object.h"

#include <dlfcn.h>
#include <errno.h>
#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"

#ifndef MFD_EXEC
#define MFD_EXEC 0x10U /* since Linux 6.3 */
#endif

enum {
	TRAILER_SIZE = 2 * SHA256_SIZE
};

/* The linker's name for the header of the running program. */
extern const ElfW(Ehdr) own_header __asm__("__ehdr_start") __attribute__((visibility("hidden")));

void object_seal(struct text *library, const uint8_t source_digest[SHA256_SIZE])
{
	uint8_t digest[SHA256_SIZE];
	text_append_bytes(library, source_digest, SHA256_SIZE);
	sha256(library->bytes, library->length, digest);
	text_append_bytes(library, digest, SHA256_SIZE);
}

static const char *processor_name(unsigned machine)
{
	static const char *const names[] = { [EM_386] = "x86",
					     [EM_X86_64] = "x86-64",
					     [EM_ARM] = "32-bit ARM",
					     [EM_AARCH64] = "arm64",
					     [EM_RISCV] = "RISC-V" };
	return machine < COUNT_OF(names) && names[machine] ? names[machine] : "another kind of processor";
}

static bool check(const uint8_t *object, size_t size, const uint8_t *source_digest, struct error *error)
{
	uint8_t digest[SHA256_SIZE];
	ElfW(Ehdr) header;
	if (size < sizeof(header) + TRAILER_SIZE || memcmp(object, ELFMAG, SELFMAG))
		return error_set(error, "is not a shared library");
	sha256(object, size - SHA256_SIZE, digest);
	if (memcmp(digest, object + size - SHA256_SIZE, SHA256_SIZE))
		return error_set(error, "is damaged");
	memcpy(&header, object, sizeof(header));
	if (header.e_machine != own_header.e_machine || memcmp(header.e_ident, own_header.e_ident, EI_DATA + 1))
		return error_set(error, "is for %s, not for this %s", processor_name(header.e_machine),
				 processor_name(own_header.e_machine));
	return !source_digest || !memcmp(source_digest, object + size - TRAILER_SIZE, SHA256_SIZE) ||
	       error_set(error, "was built for another overflow mode, program or version of pss4k");
}

/*
 * Loading from memory runs exactly the bytes that were checked, and works where the disks are
 * mounted noexec. The file stays open, because the loader would take another of its name for the same.
 */
bool object_load(const void *object, size_t size, const uint8_t *source_digest, struct library *library,
		 struct error *error)
{
	if (!check(object, size, source_digest, error))
		return false;
	int file = memfd_create("pss4k-native", MFD_CLOEXEC | MFD_EXEC);
	if (file < 0 && errno == EINVAL)
		file = memfd_create("pss4k-native", MFD_CLOEXEC);
	if (file < 0)
		return error_set_errno(error, "cannot be put in executable memory");
	char path[32];
	snprintf(path, sizeof(path), "/proc/self/fd/%d", file);
	*library = (struct library){ NULL, file };
	if (!file_write_all(file, object, size - TRAILER_SIZE))
		error_set_errno(error, "cannot be copied to memory");
	else if (!(library->handle = dlopen(path, RTLD_NOW | RTLD_LOCAL)))
		error_set(error, "cannot be loaded: %s", dlerror());
	if (!library->handle)
		close(file);
	return library->handle;
}

void object_unload(struct library *library)
{
	if (!library->handle)
		return;
	dlclose(library->handle);
	close(library->file);
	library->handle = NULL;
}
