(* The control blocks, against the formulas that define them. *)

TEST hysteresis_switches_only_beyond_its_band
  VAR h : HYSTERESIS := (XIN2 := 10, EPS := 2); i : INT;
    x : ARRAY[1..7] OF REAL := [10, 12, 12.5, 10, 8, 7.5, 11]; q : ARRAY[1..7] OF BOOL := [0, 0, 1, 1, 1, 0, 0]; END_VAR
  FOR i := 1 TO 7 DO h(XIN1 := x[i]); ASSERT_EQUAL(h.Q, q[i]); END_FOR;
END_TEST

TEST integral_adds_holds_and_presets
  VAR n : INTEGRAL := (CYCLE := T#500ms, XIN := 3, X0 := 10); END_VAR
  n(RUN := TRUE); n(); ASSERT(n.XOUT = 3 AND n.Q);
  n(RUN := FALSE); ASSERT_EQUAL(n.XOUT, 3);
  n(RUN := TRUE, R1 := TRUE); ASSERT(n.XOUT = 10 AND NOT n.Q);
  n(R1 := FALSE, XIN := -100, CYCLE := T#0s); ASSERT_NEAR(n.XOUT, 9, 0.00001);
END_TEST

TEST derivative_finds_the_slope_of_a_line
  VAR d : DERIVATIVE := (RUN := TRUE, CYCLE := T#250ms); i : INT; END_VAR
  d(XIN := 100); ASSERT_EQUAL(d.XOUT, 0);
  FOR i := 1 TO 3 DO d(XIN := 100 + 2 * i); END_FOR;
  ASSERT_NEAR(d.XOUT, 8, 0.0001);
  d(RUN := FALSE, XIN := 0); ASSERT_EQUAL(d.XOUT, 0);
END_TEST

TEST pid_adds_its_three_parts
  VAR p : PID := (AUTO := TRUE, SP := 10, KP := 2, CYCLE := T#1s); i, d : PID; k : INT; END_VAR
  p(PV := 13); ASSERT_EQUAL(p.XOUT, 6);
  FOR k := 1 TO 4 DO
    i(AUTO := TRUE, PV := 3, KP := 2, TR := 4, CYCLE := T#1s);
    d(AUTO := TRUE, PV := k, KP := 2, TD := 5, CYCLE := T#1s);
  END_FOR;
  ASSERT_NEAR(i.XOUT, 2 * (3 + 3.0 * 4 / 4), 0.0001);
  ASSERT_NEAR(d.XOUT, 2 * (4 + 5 * 1), 0.0001);
END_TEST

TEST pid_takes_over_without_a_bump_and_does_not_wind_up
  VAR p : PID := (KP := 1, TR := 1, CYCLE := T#100ms, XMIN := 0, XMAX := 50, X0 := 20); k : INT; END_VAR
  p(PV := 5); ASSERT(p.XOUT = 20 AND NOT p.LIMITED);
  p(AUTO := TRUE); ASSERT_NEAR(p.XOUT, 20.5, 0.0001);
  FOR k := 1 TO 1000 DO p(); END_FOR;
  ASSERT(p.XOUT = 50 AND p.LIMITED);
  p(PV := -1); ASSERT_NEAR(p.XOUT, 45 - 1 - 0.1, 0.001);
END_TEST

TEST pid_settles_a_lagging_plant
  VAR p : PID := (AUTO := TRUE, SP := 60, KP := -2, TR := 1); plant : LAG1 := (RUN := TRUE, TAU := T#1s); k : INT; END_VAR
  FOR k := 1 TO 1000 DO p(PV := plant.XOUT); plant(XIN := p.XOUT); END_FOR;
  ASSERT_NEAR(plant.XOUT, 60, 0.01);
END_TEST

TEST ramp_moves_from_x0_to_x1
  VAR r : RAMP := (X0 := 10, X1 := 2, TR := T#4s, CYCLE := T#1s); k : INT; END_VAR
  r(); ASSERT(r.XOUT = 10 AND NOT r.BUSY);
  FOR k := 0 TO 5 DO r(RUN := TRUE); ASSERT(r.XOUT = 10 - 2 * MIN(k, 4) AND r.BUSY = (k < 4)); END_FOR;
  r(RUN := FALSE); ASSERT_EQUAL(r.XOUT, 10);
  r(RUN := TRUE, TR := T#0s); ASSERT(r.XOUT = 2 AND NOT r.BUSY);
END_TEST

TEST rate_limit_rises_and_falls_at_its_own_rates
  VAR r : RATE_LIMIT := (RISE := 4, FALL := 10, CYCLE := T#500ms); END_VAR
  r(XIN := 1); ASSERT_EQUAL(r.XOUT, 1);
  r(RUN := TRUE, XIN := 4); ASSERT(r.XOUT = 3 AND r.BUSY);
  r(); ASSERT(r.XOUT = 4 AND NOT r.BUSY);
  r(XIN := -20); ASSERT_EQUAL(r.XOUT, -1);
END_TEST

TEST lag_reaches_63_percent_in_its_time_constant
  VAR f : LAG1 := (RUN := TRUE, XIN := 1, TAU := T#10s); k : INT; END_VAR
  FOR k := 1 TO 1000 DO f(); END_FOR;
  ASSERT_NEAR(f.XOUT, 1 - EXP(-1.0), 0.001);
  f(XIN := 5, TAU := T#0s); ASSERT_EQUAL(f.XOUT, 5);
  f(XIN := 7, TAU := T#1s, RUN := FALSE); ASSERT_EQUAL(f.XOUT, 7);
END_TEST

TEST average_is_the_mean_of_the_last_values
  VAR a : AVERAGE := (RUN := TRUE, N := 4); k : INT; END_VAR
  a(XIN := 8); ASSERT_EQUAL(a.XOUT, 8);
  a(XIN := 12); ASSERT_EQUAL(a.XOUT, 9);
  FOR k := 1 TO 300 DO a(XIN := k, N := 128); END_FOR;
  ASSERT_EQUAL(a.XOUT, (173 + 300) / 2.0);
  a(XIN := 3, N := 1); ASSERT_EQUAL(a.XOUT, 3);
END_TEST

TEST rtc_runs_from_its_preset
  VAR a, b : RTC := (PDT := DT#2024-02-28-23:00:00); END_VAR
  a(); ASSERT(NOT a.Q AND a.CDT = DT#1970-01-01-00:00:00);
  ADVANCE_TIME(T#1h);
  a(IN := TRUE); b(EN := TRUE); ASSERT(a.Q AND a.CDT = a.PDT);
  ADVANCE_TIME(T#2h);
  a(PDT := DT#2000-01-01-00:00:00); b(); ASSERT(a.CDT = DT#2024-02-29-01:00:00 AND b.CDT = a.CDT);
END_TEST
