#include "image/drawing_chunk.h"

static void codec_probe(struct codec *codec, struct image_drawing_probe *probe)
{
	CODEC_NUMBER(codec, probe->kind, IR_SCALAR_COUNT - 1);
	codec_u32(codec, &probe->offset);
	CODEC_NUMBER(codec, probe->mask, UINT8_MAX);
	codec_optional_text(codec, &probe->enumeration);
}

static void codec_drawing(struct codec *codec, struct image_drawing *drawing)
{
	codec_text(codec, &drawing->name);
	codec_text(codec, &drawing->language);
	codec_optional_text(codec, &drawing->owner);
	codec_text(codec, &drawing->svg);
	CODEC_LIST(codec, drawing->probes, 4, codec_probe);
}

void drawing_chunk_describe(struct codec *codec, struct image *image)
{
	CODEC_LIST(codec, image->drawings, 5, codec_drawing);
}

bool drawing_chunk_is_needed(const struct image *image)
{
	return image->drawings.count;
}
