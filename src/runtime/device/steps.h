/* The steps that transitions and downloads share. Each acts on the resources that its operation is about. */
#pragma once

#include "runtime/device/device.h"

/* Whether the device's state allows it. If so it is logged, and otherwise the operation's error is filled. */
bool step_check_transition(struct operation *operation, enum transition transition);

/* Before the variables are initialised. */
enum step_result step_stop_tasks(struct operation *operation);

/* Starts the stopped tasks of the resources that are in RUN, and saves their retained values again. */
enum step_result step_resume_tasks(struct operation *operation);

enum step_result step_report_stopped(struct operation *operation);

/* The start of the operation's data, for STORE_STOP_STEPS. */
struct stored_stop {
	bool is_stopped[IMAGE_RESOURCE_KIND_COUNT];
	bool is_unsaved;
	struct error failure;
};

enum step_result step_note_stop(struct operation *operation);
enum step_result step_store_stop(struct operation *operation);
enum step_result step_report_stored_stop(struct operation *operation);

/* See retain_saver_pause(). */
enum step_result step_pause_saving(struct operation *operation);
enum step_result step_resume_saving(struct operation *operation);

/* See retain_saver_flush(). */
enum step_result step_flush_retained(struct operation *operation);
enum step_result step_await_retained(struct operation *operation);
enum step_result step_check_retained(struct operation *operation);

/* clang-format off */
#define AWAIT_SAVE_STEP { step_await_retained, STEP_AWAITS_DISK }
#define SAVE_STEPS { step_flush_retained, STEP_AWAITS_DISK }, AWAIT_SAVE_STEP
#define STORE_STOP_STEPS { step_note_stop }, { step_store_stop, STEP_USES_DISK }, { step_report_stored_stop }
#define FORCING_END_STEPS \
	{ step_select_all_forces }, { step_install_forces }, { step_restore_forces }, { step_release_forces }
/* clang-format on */
enum step_result step_select_all_forces(struct operation *operation);
enum step_result step_install_forces(struct operation *operation);
enum step_result step_restore_forces(struct operation *operation);
enum step_result step_release_forces(struct operation *operation);
