#include "image/file_chunk.h"

static void codec_file(struct codec *codec, const struct image *image, struct image_file *file)
{
	codec_text(codec, &file->path);
	codec_index(codec, &file->source);
	if (file->source == IR_NONE) {
		codec_bytes(codec, &file->bytes, &file->size);
	} else if (file->source >= image->sources.count) {
		codec_fail(codec, "a file is a source that does not exist");
	} else if (!codec->output) {
		file->bytes = image->sources.items[file->source]->text;
		file->size = image->sources.items[file->source]->length;
	}
}

void file_chunk_describe(struct codec *codec, struct image *image)
{
	size_t total = 0;
	CODEC_LIST(codec, image->arguments, 1, codec_text);
	CODEC_ARRAY(codec, image->files.items, image->files.count, 2);
	for (uint32_t index = 0; index < image->files.count && !codec->failure; index++) {
		codec_file(codec, image, &image->files.items[index]);
		total += image->files.items[index].size;
		if (total > IMAGE_MAX_FILES_SIZE)
			codec_fail(codec, "the files are too large");
	}
}

bool file_chunk_is_needed(const struct image *image)
{
	return image->files.count;
}
