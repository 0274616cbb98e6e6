(* Each call stands for a cycle of 10 ms, so a limit is probed at itself and one cycle later. *)

TEST nothing_is_enabled_before_the_first_reset
  VAR b : FS_ESTOP; END_VAR
  b();
  ASSERT_EQUAL(b.DIAG, 16#0002);
  b(IN1 := TRUE, IN2 := TRUE);
  ASSERT(NOT b.ENABLE);
  ASSERT_EQUAL(b.DIAG, 16#3004);
END_TEST

TEST each_switch_type_enables_in_exactly_one_position
  VAR
    b : ARRAY[1..5, 0..7] OF FS_GATE := [40((RESET_MODE := FS_AUTOMATIC))];
    rest : ARRAY[1..5] OF BYTE := [2#001, 2#001, 2#011, 2#011, 2#111];
    used : ARRAY[1..5] OF BYTE := [2#001, 2#011, 2#011, 2#111, 2#111];
    kind : INT; levels : BYTE;
  END_VAR
  FOR kind := 1 TO 5 DO
    FOR levels := 0 TO 7 DO
      b[kind, levels](SWITCH_TYPE := kind, IN1 := levels.0, IN2 := levels.1, IN3 := levels.2);
      ASSERT_EQUAL(b[kind, levels].ENABLE, (levels AND used[kind]) = rest[kind]);
      ASSERT_EQUAL(SHR(b[kind, levels].DIAG, 12), levels);
    END_FOR;
  END_FOR;
END_TEST

TEST any_one_contact_switches_off_and_all_must_follow_before_it_enables_again
  VAR
    b : ARRAY[2..5, 0..2] OF FS_ESTOP := [12((RESET_MODE := FS_AUTOMATIC))];
    rest : ARRAY[2..5] OF BYTE := [2#001, 2#011, 2#011, 2#111];
    kind, contact : INT; moved, home : BYTE;
  END_VAR
  FOR kind := 2 TO 5 DO
    FOR contact := 0 TO SEL(kind > 3, 1, 2) DO
      home := rest[kind];
      moved := home XOR SHL(BYTE#1, contact);
      b[kind, contact](SWITCH_TYPE := kind, IN1 := home.0, IN2 := home.1, IN3 := home.2);
      b[kind, contact](IN1 := moved.0, IN2 := moved.1, IN3 := moved.2);
      ASSERT(NOT b[kind, contact].ENABLE);
      b[kind, contact](IN1 := home.0, IN2 := home.1, IN3 := home.2);
      ASSERT(NOT b[kind, contact].ENABLE AND b[kind, contact].DIAG.5);
      b[kind, contact](IN1 := NOT home.0, IN2 := NOT home.1, IN3 := NOT home.2);
      b[kind, contact](IN1 := home.0, IN2 := home.1, IN3 := home.2);
      ASSERT(b[kind, contact].ENABLE);
    END_FOR;
  END_FOR;
END_TEST

TEST contacts_may_differ_for_the_simultaneity_time_and_no_longer
  VAR
    stop : ARRAY[-1..1] OF FS_ESTOP := [3((RESET_MODE := FS_AUTOMATIC))];
    gate : ARRAY[-1..1] OF FS_GATE := [3((RESET_MODE := FS_AUTOMATIC))];
    curtain : ARRAY[-1..1] OF FS_LIGHT_CURTAIN := [3((RESET_MODE := FS_AUTOMATIC))];
    mat : ARRAY[-1..1] OF FS_MAT := [3((RESET_MODE := FS_AUTOMATIC, SIMULTANEITY := T#3s))];
    late : INT;
  END_VAR
  FOR late := -1 TO 1 DO
    stop[late](IN1 := TRUE); gate[late](IN1 := TRUE); curtain[late](IN1 := TRUE); mat[late](IN1 := TRUE);
    ADVANCE_TIME(T#3s + T#10ms * late);
    stop[late](IN2 := TRUE); gate[late](IN2 := TRUE); curtain[late](IN2 := TRUE); mat[late](IN2 := TRUE);
    ASSERT_EQUAL(stop[late].ENABLE, late <= 0);
    ASSERT_EQUAL(gate[late].ENABLE, late <= 0);
    ASSERT_EQUAL(curtain[late].ENABLE, late <= 0);
    ASSERT_EQUAL(mat[late].ENABLE, late <= 0);
    ASSERT_EQUAL(stop[late].DIAG.5, late > 0);
    ASSERT_EQUAL(mat[late].DIAG, SEL(late > 0, 0, 16#0020));
  END_FOR;
END_TEST

TEST a_simultaneity_of_zero_is_not_monitored
  VAR b : FS_GATE := (RESET_MODE := FS_AUTOMATIC, SIMULTANEITY := T#0s); END_VAR
  b(IN1 := TRUE);
  ADVANCE_TIME(T#1h);
  b(IN2 := TRUE);
  ASSERT(b.ENABLE);
END_TEST

TEST manual_reset_acts_on_the_press_and_a_held_button_does_not
  VAR b : FS_LIGHT_CURTAIN := (RESET_MODE := FS_MANUAL); END_VAR
  b(IN1 := TRUE, IN2 := TRUE, RESET := TRUE);
  b();
  ASSERT(NOT b.ENABLE);
  b(RESET := FALSE);
  b(RESET := TRUE);
  ASSERT(b.ENABLE);
  b(IN1 := FALSE, IN2 := FALSE);
  b(IN1 := TRUE, IN2 := TRUE);
  b();
  ASSERT(NOT b.ENABLE);
END_TEST

TEST monitored_reset_acts_on_the_release_of_a_press_of_the_right_length
  VAR
    held : ARRAY[1..6] OF TIME := [T#90ms, T#100ms, T#110ms, T#4990ms, T#5s, T#5010ms];
    stop : ARRAY[1..6] OF FS_ESTOP; gate : ARRAY[1..6] OF FS_GATE; curtain : ARRAY[1..6] OF FS_LIGHT_CURTAIN;
    mat : ARRAY[1..6] OF FS_MAT; reset : ARRAY[1..6] OF FS_RESET;
    i, phase : INT;
  END_VAR
  FOR i := 1 TO 6 DO
    FOR phase := 0 TO 2 DO
      ASSERT(NOT (stop[i].ENABLE OR gate[i].ENABLE OR curtain[i].ENABLE OR mat[i].ENABLE OR reset[i].ENABLE));
      ADVANCE_TIME(held[i]);
      stop[i](IN1 := TRUE, IN2 := TRUE, RESET := phase = 1);
      gate[i](IN1 := TRUE, IN2 := TRUE, RESET := phase = 1);
      curtain[i](IN1 := TRUE, IN2 := TRUE, RESET := phase = 1);
      mat[i](IN1 := TRUE, IN2 := TRUE, RESET := phase = 1);
      reset[i](IN := TRUE, RESET := phase = 1);
    END_FOR;
    ASSERT(EQ(i > 1 AND i < 6, stop[i].ENABLE, gate[i].ENABLE, curtain[i].ENABLE, mat[i].ENABLE, reset[i].ENABLE));
  END_FOR;
END_TEST

TEST a_press_that_began_before_the_gate_closed_resets_nothing
  VAR b : FS_RESET; END_VAR
  b();
  ASSERT_EQUAL(b.DIAG, 16#0008);
  b(RESET := TRUE);
  b(IN := TRUE);
  ADVANCE_TIME(T#1s);
  b(RESET := FALSE);
  ASSERT(NOT b.ENABLE);
  ASSERT_EQUAL(b.DIAG, 16#0004);
END_TEST

TEST start_up_test_needs_one_operation_after_the_switch_was_seen_at_rest
  VAR
    b : FS_GATE := (RESET_MODE := FS_AUTOMATIC, STARTUP_TEST := TRUE);
    mat : FS_MAT := (RESET_MODE := FS_AUTOMATIC, STARTUP_TEST := TRUE);
    cycle : INT; closed : BOOL;
  END_VAR
  FOR cycle := 0 TO 3 DO
    closed := cycle MOD 2 = 1;
    b(IN1 := closed, IN2 := closed);
    mat(IN1 := closed, IN2 := closed);
    ASSERT(EQ(cycle = 3, b.ENABLE, mat.ENABLE));
    ASSERT(EQ(cycle < 2, b.DIAG.3, mat.DIAG.3));
    ASSERT_EQUAL(mat.DIAG.1, NOT closed);
  END_FOR;
END_TEST

TEST faulty_test_pulses_switch_off
  VAR b : FS_ESTOP := (RESET_MODE := FS_AUTOMATIC); END_VAR
  b(IN1 := TRUE, IN2 := TRUE, PULSE_FAULT := TRUE);
  ASSERT(NOT b.ENABLE);
  ASSERT_EQUAL(b.DIAG, 16#3100);
END_TEST

TEST two_hands_must_come_within_the_simultaneity_time
  VAR b : FS_TWO_HAND; late : INT; END_VAR
  FOR late := -1 TO 1 DO
    b(LEFT := FALSE, RIGHT := FALSE);
    ASSERT_EQUAL(b.DIAG, 16#0002);
    b(LEFT := TRUE);
    ADVANCE_TIME(T#500ms + T#10ms * late);
    b(RIGHT := TRUE);
    ASSERT_EQUAL(b.ENABLE, late <= 0);
    ASSERT_EQUAL(b.DIAG, SEL(late > 0, 0, 16#0010));
    ADVANCE_TIME(T#1m);
    b();
    ASSERT_EQUAL(b.ENABLE, late <= 0);
  END_FOR;
END_TEST

TEST two_hands_must_both_let_go_before_the_next_stroke_and_at_the_start
  VAR b : FS_TWO_HAND; END_VAR
  b(LEFT := TRUE, RIGHT := TRUE);
  ASSERT(NOT b.ENABLE);
  b(LEFT := FALSE, RIGHT := FALSE);
  b(LEFT := TRUE, RIGHT := TRUE);
  ASSERT(b.ENABLE);
  b(RIGHT := FALSE);
  b(RIGHT := TRUE);
  ASSERT(NOT b.ENABLE);
  ASSERT_EQUAL(b.DIAG, 16#0020);
END_TEST

TEST two_hands_that_are_tied_down_start_nothing_when_their_inputs_become_valid
  VAR b : FS_TWO_HAND; END_VAR
  b(PULSE_FAULT := TRUE);
  b(LEFT := TRUE, RIGHT := TRUE, PULSE_FAULT := FALSE);
  ASSERT(NOT b.ENABLE);
END_TEST

TEST one_hand_that_waits_too_long_is_reported
  VAR b : FS_TWO_HAND; END_VAR
  b();
  b(RIGHT := TRUE);
  ADVANCE_TIME(T#510ms);
  b();
  ASSERT_EQUAL(b.DIAG, 16#0020);
END_TEST

TEST two_hands_with_break_contacts_need_all_four_to_move
  VAR b : FS_TWO_HAND := (WITH_NC := TRUE); END_VAR
  b(LEFT_NC := TRUE, RIGHT_NC := TRUE);
  b(LEFT := TRUE, RIGHT := TRUE, LEFT_NC := FALSE);
  ASSERT(NOT b.ENABLE);
  b(RIGHT_NC := FALSE);
  ASSERT(b.ENABLE);
  b(PULSE_FAULT := TRUE);
  ASSERT(NOT b.ENABLE AND b.DIAG.8);
END_TEST

TEST mode_selector_gives_a_mode_only_for_exactly_one_input
  VAR b : FS_MODE_SELECTOR; levels, modes : BYTE; END_VAR
  FOR levels := 0 TO 255 DO
    b(IN1 := levels.0, IN2 := levels.1, IN3 := levels.2, IN4 := levels.3,
      IN5 := levels.4, IN6 := levels.5, IN7 := levels.6, IN8 := levels.7,
      MODE1 => modes.0, MODE2 => modes.1, MODE3 => modes.2, MODE4 => modes.3,
      MODE5 => modes.4, MODE6 => modes.5, MODE7 => modes.6, MODE8 => modes.7);
    ASSERT_EQUAL(b.ENABLE, levels <> 0 AND (levels AND (levels - 1)) = 0);
    ASSERT_EQUAL(modes, SEL(b.ENABLE, 0, levels));
    ASSERT_EQUAL(SHL(BYTE#1, b.MODE - 1), modes);
  END_FOR;
END_TEST

TEST mode_selector_may_be_between_positions_for_the_switch_time
  VAR b : FS_MODE_SELECTOR; late : INT; END_VAR
  FOR late := -1 TO 1 DO
    b(IN1 := TRUE);
    b(IN1 := FALSE);
    ADVANCE_TIME(T#500ms + T#10ms * late);
    b();
    ASSERT_EQUAL(b.DIAG, SEL(late > 0, 16#0001, 16#0020));
  END_FOR;
END_TEST

TEST one_hand_on_the_control_does_not_look_like_an_enable
  VAR b : FS_TWO_HAND; END_VAR
  b();
  b(LEFT := TRUE);
  ASSERT_EQUAL(b.DIAG, 16#0001);
  b(RIGHT := TRUE);
  ASSERT(b.ENABLE AND b.DIAG = 0);
END_TEST

TEST signals_during_a_pulse_fault_are_no_start_up_test
  VAR b : FS_GATE := (STARTUP_TEST := TRUE, RESET_MODE := FS_AUTOMATIC); END_VAR
  b(IN1 := TRUE, IN2 := TRUE);
  b(IN1 := FALSE, IN2 := FALSE, PULSE_FAULT := TRUE);
  b(IN1 := TRUE, IN2 := TRUE, PULSE_FAULT := FALSE);
  ASSERT(NOT b.ENABLE AND b.DIAG.3);
END_TEST

FUNCTION_BLOCK WiredGate
  VAR
    closed AT %I* : SAFEBOOL;
    gate : FS_GATE := (SWITCH_TYPE := 1, RESET_MODE := FS_AUTOMATIC);
  END_VAR
  gate(IN1 := closed);
END_FUNCTION_BLOCK

TEST a_test_needs_no_valid_process_inputs
  VAR wired : WiredGate; END_VAR
  wired.closed := TRUE;
  wired();
  ASSERT(wired.gate.ENABLE);
END_TEST
