/* PLCopen TC6 XML, as Beremiz and OpenPLC v3 save it and as CODESYS and TwinCAT export it. */
#pragma once

#include "import/import.h"

void plcopen_read(struct import *import, const struct source *file);
