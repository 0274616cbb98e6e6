TYPE Kind : (Sequential, Parallel, Cross); END_TYPE

(* One of each, with the defaults, which are 30 s, 3 s and 50 ms. *)
FUNCTION_BLOCK Station
  VAR_INPUT kind : Kind; curtain : BOOL := TRUE; override, reset : BOOL; END_VAR
  VAR_OUTPUT enable, active : BOOL; diag : WORD; END_VAR
  VAR s : FS_MUTING_SEQUENTIAL; p : FS_MUTING_PARALLEL; c : FS_MUTING_CROSS; END_VAR

  (* MS1 to MS4 are bits 3 to 0. *)
  METHOD See
    VAR_INPUT ms : BYTE; END_VAR
    VAR m : ARRAY[1..4] OF SAFEBOOL; clear, held : SAFEBOOL; END_VAR
    m := [TO_SAFEBOOL(ms.3), TO_SAFEBOOL(ms.2), TO_SAFEBOOL(ms.1), TO_SAFEBOOL(ms.0)];
    clear := TO_SAFEBOOL(curtain);
    held := TO_SAFEBOOL(override);
    CASE kind OF
      Sequential: s(MS1 := m[1], MS2 := m[2], MS3 := m[3], MS4 := m[4], CURTAIN := clear, OVERRIDE := held, RESET := reset,
                    ENABLE => enable, ACTIVE => active, DIAG => diag);
      Parallel: p(MS1 := m[1], MS2 := m[2], MS3 := m[3], MS4 := m[4], CURTAIN := clear, OVERRIDE := held, RESET := reset,
                  ENABLE => enable, ACTIVE => active, DIAG => diag);
      Cross: c(MS1 := m[1], MS2 := m[2], CURTAIN := clear, OVERRIDE := held, RESET := reset,
               ENABLE => enable, ACTIVE => active, DIAG => diag);
    END_CASE;
  END_METHOD

  METHOD Start
    VAR_INPUT which : Kind; END_VAR
    kind := which;
    See(0);
    ASSERT_EQUAL(diag, 16#0004);
    reset := TRUE;
    See(0);
    reset := FALSE;
    ASSERT(enable AND NOT active);
  END_METHOD
END_FUNCTION_BLOCK

(* Each row is a passage; bit 4 says that the curtain must be muted in that position. *)
TEST every_regular_passage_mutes_from_the_first_pair_to_the_last_but_one_sensor
  VAR
    kinds : ARRAY[1..9] OF Kind := [4(Sequential), 3(Parallel), 2(Cross)];
    passages : ARRAY[1..9, 1..8] OF BYTE := [
      [2#0_1000, 2#1_1100, 2#1_1110, 2#1_1111, 2#1_0111, 2#1_0011, 2#0_0001],
      [2#0_1000, 2#1_1100, 2#1_1110, 2#1_0110, 2#1_0111, 2#1_0011, 2#0_0001],
      [2#0_0001, 2#1_0011, 2#1_0111, 2#1_1111, 2#1_1110, 2#1_1100, 2#0_1000],
      [2#0_0001, 2#1_0011, 2#1_0111, 2#1_1110, 2#1_1100, 2#0_1000],
      [2#0_0100, 2#1_1100, 2#1_1101, 2#1_1111, 2#1_1011, 2#1_0011, 2#0_0010],
      [2#1_1100, 2#1_1111, 2#1_0011],
      [2#0_0010, 2#1_0011, 2#1_1011, 2#1_1111, 2#1_1100, 2#0_0100],
      [2#0_1000, 2#1_1100, 2#0_0100],
      [2#0_0100, 2#0_0000, 2#1_1100]];
    station : ARRAY[1..9] OF Station;
    row, round, i : INT; position : BYTE;
  END_VAR
  FOR row := 1 TO 9 DO
    station[row].Start(kinds[row]);
    FOR round := 1 TO 2 DO
      FOR i := 1 TO 8 DO
        position := passages[row, i];
        ADVANCE_TIME(T#500ms);
        station[row].curtain := NOT position.4;
        station[row].See(position);
        ASSERT_EQUAL(station[row].active, position.4, TO_STRING(row));
        ASSERT(station[row].enable AND station[row].diag = 0, TO_STRING(row));
      END_FOR;
    END_FOR;
  END_FOR;
END_TEST

(* The last position of each row is the wrong one. *)
TEST a_deviation_clears_both_outputs_and_names_the_pair
  VAR
    kinds : ARRAY[1..8] OF Kind := [4(Sequential), 3(Parallel), Cross];
    passages : ARRAY[1..8, 1..3] OF BYTE := [
      [0, 0, 2#0100], [0, 2#1000, 0], [2#1000, 2#1100, 2#1000], [2#1000, 2#1100, 2#1101],
      [0, 2#1100, 2#0100], [0, 2#1000, 2#1010], [2#1100, 2#1111, 2#1110], [2#1100, 2#0100, 2#1100]];
    expected : ARRAY[1..8] OF WORD := [16#0208, 16#0204, 16#0208, 16#0408, 16#0208, 16#0408, 16#0408, 16#0208];
    station : ARRAY[1..8] OF Station;
    row, i : INT;
  END_VAR
  FOR row := 1 TO 8 DO
    station[row].Start(kinds[row]);
    FOR i := 1 TO 3 DO
      ASSERT(station[row].enable, TO_STRING(row));
      ADVANCE_TIME(T#500ms);
      station[row].See(passages[row, i]);
    END_FOR;
    ASSERT(NOT station[row].enable AND NOT station[row].active, TO_STRING(row));
    ASSERT_EQUAL(station[row].diag, expected[row], TO_STRING(row));
  END_FOR;
END_TEST

TEST the_first_pair_must_come_within_the_simultaneity_time
  VAR station : ARRAY[0..2, -1..1] OF Station; kind : Kind; late : INT; END_VAR
  FOR kind := Sequential TO Cross DO
    FOR late := -1 TO 1 DO
      station[kind, late].Start(kind);
      station[kind, late].See(2#1000);
      ADVANCE_TIME(T#3s + T#10ms * late);
      station[kind, late].See(2#1100);
      ASSERT_EQUAL(station[kind, late].active, late <= 0);
      ASSERT_EQUAL(station[kind, late].diag, SEL(late > 0, 0, 16#0208));
    END_FOR;
  END_FOR;
END_TEST

TEST the_second_pair_must_come_within_the_simultaneity_time
  VAR station : ARRAY[0..1, -1..1] OF Station; kind : Kind; late : INT; END_VAR
  FOR kind := Sequential TO Parallel DO
    FOR late := -1 TO 1 DO
      station[kind, late].Start(kind);
      station[kind, late].See(2#1000);
      station[kind, late].See(2#1100);
      station[kind, late].See(2#1110);
      ADVANCE_TIME(T#3s + T#10ms * late);
      station[kind, late].See(2#1111);
      ASSERT_EQUAL(station[kind, late].diag, SEL(late > 0, 0, 16#0408));
      ADVANCE_TIME(T#10s);
      station[kind, late].See(2#1111);
      ASSERT_EQUAL(station[kind, late].active, late <= 0);
    END_FOR;
  END_FOR;
END_TEST

TEST muting_ends_at_its_time_and_a_reset_resumes_it_with_a_fresh_one
  VAR station : ARRAY[0..2] OF Station; kind : Kind; round, late : INT; END_VAR
  FOR kind := Sequential TO Cross DO
    station[kind].Start(kind);
    station[kind].See(2#1000);
    FOR round := 1 TO 2 DO
      station[kind].reset := round = 2;
      station[kind].See(2#1100);
      station[kind].reset := FALSE;
      ADVANCE_TIME(T#29980ms);
      FOR late := -1 TO 1 DO
        ADVANCE_TIME(T#10ms);
        station[kind].See(2#1100);
        ASSERT(EQ(late < 0, station[kind].active, station[kind].enable));
        ASSERT_EQUAL(station[kind].diag, SEL(late < 0, 16#0104, 0));
      END_FOR;
    END_FOR;
  END_FOR;
END_TEST

TEST a_sensor_may_bounce_for_the_bounce_time
  VAR station : ARRAY[0..2, -1..1] OF Station; kind : Kind; late : INT; END_VAR
  FOR kind := Sequential TO Cross DO
    FOR late := -1 TO 1 DO
      station[kind, late].Start(kind);
      station[kind, late].See(2#1000);
      station[kind, late].See(2#1100);
      ADVANCE_TIME(T#50ms + T#10ms * late);
      station[kind, late].See(2#1000);
      ASSERT_EQUAL(station[kind, late].active, late < 0);
    END_FOR;
  END_FOR;
END_TEST

TEST a_broken_curtain_without_muting_needs_a_reset_with_everything_clear
  VAR station : Station; END_VAR
  station.Start(Sequential);
  station.curtain := FALSE;
  station.See(0);
  ASSERT_EQUAL(station.diag, 16#0002);
  station.reset := TRUE;
  station.See(0);
  station.curtain := TRUE;
  station.See(0);
  ASSERT(NOT station.enable);
  station.reset := FALSE;
  station.Start(Sequential);
END_TEST

TEST override_needs_a_sensor_and_ends_when_it_is_let_go_or_all_is_clear
  VAR station : Station; END_VAR
  station.See(0);
  station.override := TRUE;
  station.See(0);
  station.See(2#0110);
  ASSERT(NOT station.enable, 'a button that was already held');
  station.override := FALSE;
  station.See(2#0110);
  station.override := TRUE;
  station.curtain := FALSE;
  station.See(2#0110);
  ASSERT(station.enable AND station.active);
  station.override := FALSE;
  station.See(2#0110);
  ASSERT(NOT station.enable AND NOT station.active);
  station.override := TRUE;
  station.See(2#0110);
  ADVANCE_TIME(T#1s);
  station.See(0);
  ASSERT(station.active, 'the curtain is still broken');
  station.curtain := TRUE;
  station.See(0);
  ASSERT(NOT station.enable);
  ASSERT_EQUAL(station.diag, 16#0004);
END_TEST

TEST override_ends_at_the_muting_time
  VAR station : ARRAY[0..2] OF Station; kind : Kind; late : INT; END_VAR
  FOR kind := Sequential TO Cross DO
    station[kind].kind := kind;
    station[kind].See(2#0100);
    station[kind].override := TRUE;
    station[kind].See(2#0100);
    ADVANCE_TIME(T#29980ms);
    FOR late := -1 TO 1 DO
      ADVANCE_TIME(T#10ms);
      station[kind].See(2#0100);
      ASSERT(EQ(late < 0, station[kind].active, station[kind].enable));
    END_FOR;
  END_FOR;
END_TEST

(* Inputs are FALSE until they are valid, so a stuck button rises together with the other signals. *)
TEST buttons_that_are_stuck_when_the_inputs_become_valid_do_nothing
  VAR resetting, overriding : ARRAY[0..2] OF Station; kind : Kind; END_VAR
  FOR kind := Sequential TO Cross DO
    resetting[kind].kind := kind;
    resetting[kind].curtain := FALSE;
    resetting[kind].See(0);
    resetting[kind].curtain := resetting[kind].reset := TRUE;
    resetting[kind].See(0);
    ASSERT(NOT resetting[kind].enable, 'reset');
    overriding[kind].kind := kind;
    overriding[kind].curtain := FALSE;
    overriding[kind].See(0);
    overriding[kind].override := TRUE;
    overriding[kind].See(2#1000);
    ASSERT(NOT overriding[kind].enable, 'override');
  END_FOR;
END_TEST

TEST a_pulse_shorter_than_a_long_bounce_time_mutes_nothing
  VAR m : FS_MUTING_CROSS := (BOUNCE := T#800ms, CURTAIN := TRUE); cycle : INT; END_VAR
  m();
  m(RESET := TRUE);
  FOR cycle := 0 TO 300 DO
    (* 10 ms, then 740 ms *)
    m(MS1 := cycle = 0 OR (cycle >= 100 AND cycle < 174), MS2 := m.MS1);
    ASSERT(m.ENABLE AND NOT m.ACTIVE, TO_STRING(cycle));
    ADVANCE_TIME(T#10ms);
  END_FOR;
END_TEST

TEST a_long_bounce_time_delays_the_start_of_muting_but_not_its_end
  VAR m : FS_MUTING_CROSS := (BOUNCE := T#800ms, CURTAIN := TRUE); cycle : INT; END_VAR
  m();
  m(RESET := TRUE);
  FOR cycle := 0 TO 400 DO
    m(MS1 := cycle < 200, MS2 := cycle < 250);
    ASSERT_EQUAL(m.ACTIVE, cycle >= 75 AND cycle < 200, TO_STRING(cycle));
    ASSERT(m.ENABLE);
    ADVANCE_TIME(T#10ms);
  END_FOR;
END_TEST

TEST a_last_sensor_that_sticks_is_reported_after_the_muting_time
  VAR station : Station; END_VAR
  station.Start(Cross);
  station.See(2#1100);
  ADVANCE_TIME(T#1s);
  station.See(2#0100);
  ADVANCE_TIME(T#30s);
  station.See(2#0100);
  ASSERT_EQUAL(station.diag, 0);
  ADVANCE_TIME(T#10ms);
  station.See(2#0100);
  ASSERT(station.enable AND station.diag = 16#0800);
  ADVANCE_TIME(T#1h);
  station.See(2#0100);
  ASSERT_EQUAL(station.diag, 16#0800);
  station.See(0);
  ASSERT_EQUAL(station.diag, 0);
END_TEST
