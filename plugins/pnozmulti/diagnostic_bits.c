#include "pnozmulti/diagnostic_bits.h"

#include <stddef.h>

#define DIAGNOSTIC_BIT(name, severity, id, text, remedy) \
	static const struct diagnostic_bit name = { { id, PSS4K_SEVERITY_##severity, remedy }, text }

/* States that come with every stroke, or that only show a signal. */
static const struct diagnostic_bit at_rest = { { .severity = PSS4K_SEVERITY_INFO } };
static const struct diagnostic_bit level = { { .severity = PSS4K_SEVERITY_INFO }, .is_informational = true };
static const struct diagnostic_bit unmonitored = { { "speed-unmonitored", PSS4K_SEVERITY_INFO,
						     "Switch the monitoring on if it is needed." },
						   "speed monitoring is switched off",
						   true };

DIAGNOSTIC_BIT(operated, WARNING, "operated", "it has been operated",
	       "Clear the danger zone, and release or close the device.");
DIAGNOSTIC_BIT(ready, INFO, "ready-for-reset", "it is ready for reset", "Press the reset button.");
DIAGNOSTIC_BIT(test_due, WARNING, "test-due", "its start-up test is due", "Operate the device once, and release it.");
DIAGNOSTIC_BIT(contact, ERROR, "contact-fault", "a contact switched late or not at all",
	       "Check the contacts and their wiring, then operate the device fully.");
DIAGNOSTIC_BIT(pulse, ERROR, "test-pulse-fault", "its test pulses are wrong",
	       "Look for a short circuit or swapped wires.");
DIAGNOSTIC_BIT(mat_fault, ERROR, "mat-fault", "the mat's signals are faulty",
	       "Check the mat and its cable for a break or a short circuit.");
DIAGNOSTIC_BIT(late_hand, WARNING, "button-late", "one button came too late",
	       "Release both buttons, and press them together.");
DIAGNOSTIC_BIT(one_hand, WARNING, "button-missing", "one button is missing or was let go",
	       "Release both buttons, and press them together.");
DIAGNOSTIC_BIT(no_mode, ERROR, "no-position", "the selector is in no position",
	       "Turn the selector to a position, and check its wiring.");
DIAGNOSTIC_BIT(cascade, ERROR, "cascade-fault", "the cascading signal is faulty", "Check the wire from CO to CI.");
DIAGNOSTIC_BIT(feedback, ERROR, "feedback-fault", "the feedback loop does not follow the output",
	       "Check the contactors and the loop.");
DIAGNOSTIC_BIT(not_at_rest, ERROR, "valve-not-at-rest", "the valve was not at rest when it was to switch on",
	       "Check the valve and its feedback loop.");
DIAGNOSTIC_BIT(slow_on, ERROR, "valve-slow-on", "the valve switched on too slowly",
	       "Check the valve, its supply and its feedback loop.");
DIAGNOSTIC_BIT(slow_off, ERROR, "valve-slow-off", "the valve switched off too slowly",
	       "Check the valve and its feedback loop.");
DIAGNOSTIC_BIT(dropped, ERROR, "valve-dropped", "the valve dropped out while it was driven",
	       "Check the valve, its supply and its feedback loop.");
DIAGNOSTIC_BIT(unmuted, WARNING, "curtain-interrupted", "the curtain was interrupted without muting",
	       "Clear the curtain, and reset.");
DIAGNOSTIC_BIT(occupied, WARNING, "station-occupied", "the muting station is occupied, or its curtain is faulty",
	       "Drive the load out with the override.");
DIAGNOSTIC_BIT(muting_time, WARNING, "muting-too-long", "the muting time has run out",
	       "Check that the load can pass, and reset.");
DIAGNOSTIC_BIT(sensors_1_2, ERROR, "sensors-1-2", "muting sensors 1 and 2 are not plausible",
	       "Check their alignment and wiring.");
DIAGNOSTIC_BIT(sensors_3_4, ERROR, "sensors-3-4", "muting sensors 3 and 4 are not plausible",
	       "Check their alignment and wiring.");
DIAGNOSTIC_BIT(no_en1, WARNING, "static-enable-missing", "the press cannot start without its static enable, EN1",
	       "Find the element that withholds EN1.");
DIAGNOSTIC_BIT(no_en2, WARNING, "start-enable-missing", "the press cannot start without its start enable, EN2",
	       "Find the element that withholds EN2.");
DIAGNOSTIC_BIT(no_en3, WARNING, "safety-enable-missing", "the press cannot start without its safety enable, EN3",
	       "Find the element that withholds EN3.");
DIAGNOSTIC_BIT(lost_en1, WARNING, "static-enable-lost", "the press stopped because it lost EN1",
	       "Find the element that withdrew EN1, and reset.");
DIAGNOSTIC_BIT(lost_en3, WARNING, "safety-enable-lost", "the press stopped because it lost EN3",
	       "Find the element that withdrew EN3, and reset.");
DIAGNOSTIC_BIT(stop_button, WARNING, "stop-pressed", "the stop button keeps the press from starting",
	       "Release the stop button.");
DIAGNOSTIC_BIT(overrun, ERROR, "overrun", "the press ran on too far", "Have the brake checked.");
DIAGNOSTIC_BIT(cams_1, ERROR, "cam-order-1", "the overrun cam went before the run-up cam did",
	       "Check the cams and their switches.");
DIAGNOSTIC_BIT(cams_2, ERROR, "cam-order-2", "the overrun cam came without the run-up cam",
	       "Check the cams and their switches.");
DIAGNOSTIC_BIT(cams_3, ERROR, "cam-order-3", "the run-up cam came during the overrun cam",
	       "Check the cams and their switches.");
DIAGNOSTIC_BIT(cams_4, ERROR, "cam-order-4", "the run-up cam went without the overrun cam",
	       "Check the cams and their switches.");
DIAGNOSTIC_BIT(slow_start, ERROR, "start-too-slow", "the press did not move within its start-up time",
	       "Check the clutch and the pulse encoder.");
DIAGNOSTIC_BIT(shaft, ERROR, "shaft-broken", "the camshaft does not follow the press",
	       "Check the shaft, and the encoder's cable.");
DIAGNOSTIC_BIT(no_speed, WARNING, "no-speed-selected", "no single speed is selected",
	       "Set exactly one of the inputs n1 to n8.");
DIAGNOSTIC_BIT(new_speed, WARNING, "speed-not-accepted", "a new speed waits to be accepted", "Accept the new speed.");
DIAGNOSTIC_BIT(odd_speed, WARNING, "speed-not-configured", "the selected speed is not configured",
	       "Select a speed that the project has.");
DIAGNOSTIC_BIT(too_fast, ERROR, "overspeed", "the selected speed was exceeded", "Slow the drive down, and reset.");
DIAGNOSTIC_BIT(no_signal, ERROR, "no-speed-signal", "the speed sensor gives no signal",
	       "Check the sensor and its cable.");
DIAGNOSTIC_BIT(channels, ERROR, "speed-signals-differ", "the speed sensor's channels disagree",
	       "Check the sensor and its cable.");
DIAGNOSTIC_BIT(direction, ERROR, "direction-unknown", "the direction of rotation is unclear",
	       "Check both tracks of the encoder.");
DIAGNOSTIC_BIT(encoder_still, ERROR, "encoder-still", "the encoder stands while the proximity switch moves",
	       "Check the encoder's coupling.");
DIAGNOSTIC_BIT(proximity_still, ERROR, "proximity-still", "the encoder moves while the proximity switch stands",
	       "Check the proximity switch and its distance.");

/* Bit by bit, from 0. */
static const struct diagnostic_bit *const diagnostic_bits[FAMILY_COUNT][WORD_BITS] = {
	[FAMILY_SWITCH] = { [1] = &operated,
			    &ready,
			    &test_due,
			    [5] = &contact,
			    [8] = &pulse,
			    [12] = &level,
			    &level,
			    &level,
			    &level },
	[FAMILY_MAT] = { [1] = &operated, &ready, &test_due, [5] = &mat_fault },
	[FAMILY_TWO_HAND] = { [1] = &at_rest, [4] = &late_hand, &one_hand, [8] = &pulse },
	[FAMILY_SELECTOR] = { [5] = &no_mode, [8] = &pulse },
	[FAMILY_CASCADE_INPUT] = { [8] = &cascade },
	[FAMILY_CASCADE_OUTPUT] = { [8] = &cascade },
	[FAMILY_OUTPUT] = { [8] = &feedback },
	[FAMILY_VALVE] = { &at_rest, [2] = &ready, [8] = &not_at_rest, [11] = &slow_on, &slow_off, &dropped },
	[FAMILY_MUTING] = { [1] = &unmuted, &ready, &occupied, [8] = &muting_time, &sensors_1_2, &sensors_3_4 },
	[FAMILY_RESET] = { [2] = &ready, &at_rest },
	[FAMILY_FLIP_FLOP] = { [2] = &at_rest, [8] = &at_rest },
	[FAMILY_PRESS] = { &at_rest, [2] = &ready, [8] = &no_en2, &no_en1, &no_en3, &lost_en1, &lost_en3,
			   &stop_button },
	[FAMILY_CAMS] = { [2] = &ready, [8] = &overrun, &cams_1, &cams_2, &cams_3, &cams_4 },
	[FAMILY_RUN_MONITOR] = { [2] = &ready, [8] = &slow_start, &shaft },
	[FAMILY_PRESS_CURTAIN] = { &at_rest, [2] = &at_rest, [8] = &ready },
	[FAMILY_SPEED] = { [2] = &ready,
			   &no_speed,
			   [8] = &too_fast,
			   &no_signal,
			   &channels,
			   &direction,
			   &encoder_still,
			   &proximity_still,
			   &unmonitored },
	[FAMILY_SPEED_MS4P] = { [2] = &ready,
				&new_speed,
				&odd_speed,
				[8] = &too_fast,
				&no_signal,
				&channels,
				&direction,
				[14] = &unmonitored },
};

const struct diagnostic_bit *diagnostic_bit_of(enum family family, unsigned bit)
{
	return diagnostic_bits[family][bit];
}

bool word_has_fault(enum family family, uint16_t word)
{
	for (unsigned bit = 0; bit < WORD_BITS; bit++)
		if (word >> bit & 1 && diagnostic_bits[family][bit] &&
		    diagnostic_bits[family][bit]->diagnostic.severity == PSS4K_SEVERITY_ERROR)
			return true;
	return false;
}

bool word_enables(enum family family, uint16_t word)
{
	for (unsigned bit = 0; bit < WORD_BITS; bit++)
		if (word >> bit & 1 &&
		    !(diagnostic_bits[family][bit] && diagnostic_bits[family][bit]->is_informational))
			return false;
	return true;
}
