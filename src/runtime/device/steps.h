/* The steps that transitions and downloads share. Each acts on the resources that its operation is about. */
#pragma once

#include "runtime/device/device.h"

enum step_result step_stop_tasks(struct operation *operation);

/* Starts the stopped tasks of the resources that are in RUN, and saves their retained values again. */
enum step_result step_resume_tasks(struct operation *operation);

/* See retain_saver_flush(). */
enum step_result step_flush_retained(struct operation *operation);
enum step_result step_await_retained(struct operation *operation);
enum step_result step_check_retained(struct operation *operation);

/* clang-format off */
#define FORCING_END_STEPS \
	{ step_select_all_forces }, { step_install_forces }, { step_restore_forces }, { step_release_forces }
/* clang-format on */
enum step_result step_select_all_forces(struct operation *operation);
enum step_result step_install_forces(struct operation *operation);
enum step_result step_restore_forces(struct operation *operation);
enum step_result step_release_forces(struct operation *operation);
