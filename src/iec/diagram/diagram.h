/* LD, FBD, CFC and SFC to checked code. */
#pragma once

#include "iec/check/checker.h"

/* Declares the steps of a POU's diagram, and the variables that keep its state. Before any block is laid out. */
void diagram_declare(struct checker *checker, struct pou *pou);

/* Adds its code to the body that is being collected. */
void diagram_check(struct diagram_state *state);
