TEST the_feedback_loop_must_open_within_its_time
  VAR b : FS_OUTPUT; late : INT; END_VAR
  FOR late := -1 TO 1 DO
    b(IN := FALSE, FEEDBACK := TRUE);
    b(IN := TRUE);
    ASSERT(b.ENABLE);
    ADVANCE_TIME(T#3s + T#10ms * late);
    b(FEEDBACK := FALSE);
    ASSERT_EQUAL(b.ENABLE, late <= 0);
    ASSERT_EQUAL(b.DIAG, SEL(late > 0, 0, 16#0100));
    ADVANCE_TIME(T#1h);
    b();
    ASSERT_EQUAL(b.ENABLE, late <= 0);
  END_FOR;
END_TEST

TEST a_loop_that_never_opens_switches_the_output_off
  VAR b : FS_OUTPUT; END_VAR
  b(IN := TRUE, FEEDBACK := TRUE);
  ADVANCE_TIME(T#3010ms);
  b();
  b();
  ASSERT(NOT b.ENABLE AND b.DIAG.8);
END_TEST

TEST a_welded_contactor_prevents_the_next_start
  VAR b : FS_OUTPUT; END_VAR
  b(IN := TRUE, FEEDBACK := FALSE);
  ASSERT(NOT b.ENABLE AND b.DIAG.8);
  b(FEEDBACK := TRUE);
  ASSERT(NOT b.ENABLE);
  b(IN := FALSE);
  b(IN := TRUE);
  ASSERT(b.ENABLE);
END_TEST

TEST the_valve_must_switch_on_within_its_time
  VAR b : ARRAY[-1..1] OF FS_VALVE; late : INT; END_VAR
  FOR late := -1 TO 1 DO
    b[late](FEEDBACK := TRUE);
    ASSERT_EQUAL(b[late].DIAG, 16#0001);
    b[late](IN := TRUE);
    ADVANCE_TIME(T#1s + T#10ms * late);
    b[late](FEEDBACK := FALSE);
    ASSERT_EQUAL(b[late].DIAG, SEL(late > 0, 0, 16#0801));
    ADVANCE_TIME(T#1h);
    b[late]();
    ASSERT_EQUAL(b[late].ENABLE, late <= 0);
  END_FOR;
END_TEST

TEST the_valve_must_switch_off_within_its_time
  VAR b : ARRAY[-1..1] OF FS_VALVE; late : INT; END_VAR
  FOR late := -1 TO 1 DO
    b[late](IN := TRUE, FEEDBACK := TRUE);
    b[late](FEEDBACK := FALSE);
    b[late](IN := FALSE);
    ADVANCE_TIME(T#1s + T#10ms * late);
    b[late](FEEDBACK := TRUE);
    ASSERT_EQUAL(b[late].DIAG, SEL(late > 0, 16#0001, 16#1005));
  END_FOR;
END_TEST

TEST a_valve_that_is_not_at_rest_is_not_driven
  VAR b : FS_VALVE; END_VAR
  b(IN := TRUE, FEEDBACK := FALSE);
  ASSERT_EQUAL(b.DIAG, 16#0101);
END_TEST

TEST a_valve_that_drops_out_stays_off_until_it_is_reset_at_rest
  VAR b : FS_VALVE; END_VAR
  b(IN := TRUE, FEEDBACK := TRUE);
  b(FEEDBACK := FALSE);
  b(FEEDBACK := TRUE);
  ASSERT_EQUAL(b.DIAG, 16#2001);
  b(RESET := TRUE);
  ASSERT(NOT b.ENABLE);
  b(IN := FALSE, RESET := FALSE);
  ASSERT_EQUAL(b.DIAG, 16#2005);
  b(RESET := TRUE);
  b(IN := TRUE);
  ASSERT(b.ENABLE);
END_TEST

(* Each position is two bits: the overrun cam, then the run-up cam. *)
TEST cams_may_only_stay_or_move_on_by_one_quarter
  VAR
    b : ARRAY[0..3, 0..3] OF FS_CAMS;
    expected : ARRAY[0..3, 0..3] OF WORD := [
      [0, 0, 16#0404, 16#0C04],
      [16#1004, 0, 16#1404, 0],
      [0, 16#0A04, 0, 16#0804],
      [16#1204, 16#0204, 0, 0]];
    before, after : BYTE;
  END_VAR
  FOR before := 0 TO 3 DO
    FOR after := 0 TO 3 DO
      b[before, after](OVERRUN := before.1, RUN_UP := before.0, DRIVEN := TRUE);
      b[before, after](RESET := TRUE);
      ASSERT_EQUAL(b[before, after].DIAG, 16#0004);
      b[before, after](RESET := FALSE);
      b[before, after](OVERRUN := after.1, RUN_UP := after.0);
      ASSERT_EQUAL(b[before, after].DIAG, expected[before, after]);
      ASSERT_EQUAL(b[before, after].ENABLE, expected[before, after] = 0);
    END_FOR;
  END_FOR;
END_TEST

TEST a_stopped_press_may_not_leave_the_overrun_cam
  VAR b : FS_CAMS; END_VAR
  b(OVERRUN := TRUE);
  b(RESET := TRUE);
  b(RESET := FALSE);
  ASSERT(b.ENABLE);
  b(OVERRUN := FALSE);
  b();
  ASSERT_EQUAL(b.DIAG, 16#0104);
END_TEST
