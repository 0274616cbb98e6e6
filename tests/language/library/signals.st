(* The scaling and blinking blocks. *)

TEST norm_and_scale_extrapolate
  VAR raw : INT := 13824; END_VAR
  ASSERT_EQUAL(NORM_X(MIN := 0, VALUE := raw, MAX := 27648), 0.5);
  ASSERT_EQUAL(SCALE_X(MIN := -50, VALUE := NORM_X(0, raw, 27648), MAX := 150), 50);
  ASSERT_EQUAL(SCALE_X(0, NORM_X(4, 0, 20), 100), -25);
  ASSERT_EQUAL(NORM_X(3, 7, 3), 0);
END_TEST

TEST lin_trafo_maps_rising_and_falling_ranges
  VAR t : LIN_TRAFO := (IN_MIN := 4, IN_MAX := 20, OUT_MIN := 100, OUT_MAX := 0); END_VAR
  t(IN := 8); ASSERT(t.OUT = 75 AND NOT t.ERROR);
  t(IN := 20); ASSERT(t.OUT = 0 AND NOT t.ERROR);
  t(IN := 8, IN_MIN := 20, IN_MAX := 4); ASSERT(t.OUT = 25 AND NOT t.ERROR);
END_TEST

TEST lin_trafo_limits_and_reports_what_is_out_of_range
  VAR t : LIN_TRAFO := (IN_MIN := 4, IN_MAX := 20, OUT_MIN := 10, OUT_MAX := 50); minus : REAL := -1; END_VAR
  t(IN := 0); ASSERT(t.OUT = 10 AND t.ERROR);
  t(IN := 21); ASSERT(t.OUT = 50 AND t.ERROR);
  t(IN := SQRT(minus)); ASSERT(t.OUT = 10 AND t.ERROR);
  t(IN := 4, IN_MAX := 4); ASSERT(t.OUT = 10 AND t.ERROR);
END_TEST

TEST flash_starts_on_and_does_not_drift
  VAR f : FLASH := (T_ON := T#100ms, T_OFF := T#400ms); i : INT; END_VAR
  f(); ASSERT(NOT f.Q);
  FOR i := 0 TO 1000 DO
    f(IN := TRUE); ASSERT_EQUAL(f.Q, (i * 30) MOD 500 < 100);
    ADVANCE_TIME(T#30ms);
  END_FOR;
  f(IN := FALSE); ASSERT(NOT f.Q);
END_TEST

TEST flash_shows_each_phase_however_late_it_is_called
  VAR f : FLASH := (IN := TRUE); END_VAR
  f(); ASSERT(f.Q);
  ADVANCE_TIME(T#1h); f(); ASSERT(NOT f.Q);
  ADVANCE_TIME(T#499ms); f(); ASSERT(NOT f.Q);
  ADVANCE_TIME(T#1ms); f(); ASSERT(f.Q);
  ADVANCE_TIME(T#1s); f(T_OFF := T#0s); ASSERT(f.Q);
  f(T_ON := T#0s); ASSERT(NOT f.Q);
END_TEST

TEST blink_keeps_its_output_without_enable
  VAR b : BLINK := (TIMELOW := T#2s, TIMEHIGH := T#1s); END_VAR
  b(ENABLE := TRUE); ASSERT(b.OUT);
  ADVANCE_TIME(T#1s); b(); ASSERT(NOT b.OUT);
  ADVANCE_TIME(T#2s); b(); ASSERT(b.OUT);
  ADVANCE_TIME(T#5s); b(ENABLE := FALSE); ASSERT(b.OUT);
END_TEST
