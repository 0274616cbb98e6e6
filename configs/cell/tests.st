(* Run with: pss4kctl test configs/cell *)

TEST a_pallet_passes_the_curtain_without_stopping_the_belt
  VAR
    guard : Guard := (estop := [2(TRUE)], gate := [2(TRUE)], curtain := [2(TRUE)]);
    passage : ARRAY[1..8] OF BYTE := [2#1000, 2#1100, 2#1110, 2#1111, 2#0111, 2#0011, 2#0001, 0];
    i : INT;
  END_VAR
  guard();
  ASSERT(guard.reset_lamp AND NOT guard.permit);
  guard.reset := TRUE; guard(); ADVANCE_TIME(T#500ms); guard.reset := FALSE; guard();
  FOR i := 1 TO 8 DO
    guard.sensors := [passage[i].3, passage[i].2, passage[i].1, passage[i].0];
    guard.curtain := [2(i < 3 OR i > 5)];
    ADVANCE_TIME(T#1s);
    guard();
    ASSERT(guard.permit);
    ASSERT_EQUAL(guard.muting_lamp, i >= 2 AND i <= 6);
  END_FOR;
END_TEST

TEST a_person_in_the_curtain_stops_the_belt_until_a_reset
  VAR guard : Guard := (estop := [2(TRUE)], gate := [2(TRUE)], curtain := [2(TRUE)]); END_VAR
  guard();
  guard.reset := TRUE; guard(); ADVANCE_TIME(T#500ms); guard.reset := FALSE; guard();
  ASSERT(guard.permit);
  guard.curtain := [2(FALSE)];
  guard();
  ASSERT(NOT guard.permit);
  guard.curtain := [2(TRUE)];
  guard();
  ASSERT(guard.reset_lamp AND NOT guard.permit);
END_TEST

TEST a_stuck_pallet_ends_the_muting_and_the_override_does_not_beat_the_estop
  VAR guard : Guard := (estop := [2(TRUE)], gate := [2(TRUE)], curtain := [2(TRUE)]); END_VAR
  guard();
  guard.reset := TRUE; guard(); ADVANCE_TIME(T#500ms); guard.reset := FALSE; guard();
  guard.sensors[1] := TRUE; guard();
  guard.sensors[2] := TRUE; guard();
  guard.curtain := [2(FALSE)];
  ADVANCE_TIME(T#20s);
  guard();
  ASSERT(NOT guard.permit);
  guard.override := TRUE;
  guard();
  ASSERT(guard.permit AND guard.muting_lamp);
  guard.estop[2] := FALSE;
  guard();
  ASSERT(NOT guard.permit);
END_TEST

TEST the_belt_does_not_restart_by_itself
  VAR belt : Conveyor := (released := TRUE, start := TRUE); END_VAR
  belt();
  ASSERT(belt.motor);
  belt.released := FALSE; belt();
  belt.released := TRUE; belt();
  ASSERT(NOT belt.motor);
  belt.start := FALSE; belt();
  belt.start := TRUE; belt();
  ASSERT(belt.motor);
END_TEST

TEST a_pallet_at_the_end_is_counted_and_holds_the_belt
  VAR belt : Conveyor := (released := TRUE, start := TRUE, pallet_at_end := TRUE); END_VAR
  belt();
  belt();
  ASSERT(belt.running_lamp AND NOT belt.motor);
  ASSERT_EQUAL(belt.pallets, 1);
END_TEST
