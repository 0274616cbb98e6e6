(*
  Muting. It is not certified, and must not protect people.

  A passage goes through the steps below. A and B are the sensors that the load meets first, C and
  D those that it meets last, and the curtain is muted in steps 2 to 6.

    step          0     1     2     3     4            5     6     7
    sequential    -     A     AB    ABC   ABCD or BC   BCD   CD    D
    parallel      -     A|B   AB    +C|D  ABCD         -A|B  CD    C|D
    cross         -     A|B   AB                                   A|B
*)

TYPE __FS_MUTING_KIND : (__FS_SEQUENTIAL, __FS_PARALLEL, __FS_CROSS); END_TYPE

(*
  LEVEL takes a change at once, and the sensor is then not looked at for 50 ms, the shortest bounce time.
  Q follows once LEVEL has lasted for the rest of BOUNCE, so that a pulse never counts for a long bounce time.
*)
FUNCTION_BLOCK __FS_DEBOUNCE
  VAR_INPUT IN, INVALID : BOOL; BOUNCE : TIME; END_VAR
  VAR_OUTPUT LEVEL, Q : BOOL; END_VAR
  VAR holding : BOOL; start : __INSTANT; END_VAR
  VAR CONSTANT shortest : TIME := T#50ms; END_VAR
  holding := holding AND TIME() - start < shortest;
  IF INVALID THEN
    LEVEL := Q := holding := FALSE;
  ELSIF NOT holding AND IN <> LEVEL THEN
    LEVEL := IN;
    holding := TRUE;
    start := TIME();
  END_IF;
  IF TIME() - start >= BOUNCE - shortest THEN
    Q := LEVEL;
  END_IF;
  IF NOT holding AND Q = LEVEL THEN
    start := T#0s;
  END_IF;
END_FUNCTION_BLOCK

(* The step that the sensors ABCD, as bits 3 to 0, lead to from `step`; -1 if they may not follow it. *)
FUNCTION __FS_NEXT_STEP : INT
  VAR_INPUT kind : __FS_MUTING_KIND; step : INT; sensors : BYTE; END_VAR
  VAR CONSTANT
    sequential : ARRAY[0..15] OF SINT := [0, 7, -1, 6, -1, -1, 4, 5, 1, -1, -1, -1, 2, -1, 3, 4];
    parallel : ARRAY[0..15] OF SINT := [0, 7, 7, 6, 1, -1, -1, 5, 1, -1, -1, 5, 2, 3, 3, 4];
  END_VAR
  VAR next, stride : INT; allowed : BOOL; END_VAR
  next := SEL(kind = __FS_SEQUENTIAL, parallel[sensors], sequential[sensors]);
  IF kind = __FS_CROSS AND next = 1 AND step = 2 THEN
    next := 7;
  END_IF;
  stride := (next - step + 8) MOD 8;
  CASE kind OF
    (* A load that is exactly as long as the row of sensors has no step 4. *)
    __FS_SEQUENTIAL: allowed := stride = 1 OR (step = 3 AND next = 5);
    __FS_PARALLEL: allowed := stride = 1 OR (stride = 2 AND step MOD 2 = 0) OR (step = 1 AND next = 0);
    __FS_CROSS: allowed := next = 0 OR step = 0 OR (step = 1 AND next = 2) OR step = 2;
  END_CASE;
  __FS_NEXT_STEP := SEL(allowed AND next >= 0, -1, next);
END_FUNCTION

FUNCTION_BLOCK __FS_MUTING
  VAR_INPUT
    KIND : __FS_MUTING_KIND;
    MS1, MS2, MS3, MS4, CURTAIN, OVERRIDE, RESET : BOOL;
    SIGNAL_INVALID, OVERRIDE_INVALID, RESET_INVALID : BOOL;
    MAX_TIME, SIMULTANEITY, BOUNCE : TIME;
  END_VAR
  VAR_OUTPUT ENABLE, ACTIVE : BOOL; DIAG : WORD; END_VAR
  VAR
    state : (locked, following, overriding);
    sensor1, sensor2, sensor3, sensor4 : __FS_DEBOUNCE;
    first_pair, second_pair, last_sensor : __FS_LIMIT;
    step : INT;
    last : BYTE; (* the sensors 1 to 4, as bits 3 to 0 *)
    backwards, reset_released, override_released : BOOL;
    start : __INSTANT;
    {diagnostic class := 8020, text := 'The light curtain is interrupted without muting', remedy := 'Clear the protected field'}
    broken : BOOL;
    {diagnostic class := 8020, priority := 13, text := 'The muting station is ready for reset', remedy := 'Press the reset button'}
    awaiting : BOOL;
    {diagnostic class := 8020, text := 'Something is in the muting station', remedy := 'Remove it, or drive it out with the override'}
    blocked : BOOL;
    {diagnostic class := 8020, priority := 3, text := 'The muting time has run out', remedy := 'Check that the conveyor moves, then press the reset button'}
    expired : BOOL;
    {diagnostic class := 8020, priority := 3, text := 'Muting sensors 1 and 2 came out of order or too far apart', remedy := 'Check the load and these sensors'}
    fault12 : BOOL;
    {diagnostic class := 8020, priority := 3, text := 'Muting sensors 3 and 4 came out of order or too far apart', remedy := 'Check the load and these sensors'}
    fault34 : BOOL;
    {diagnostic class := 8021, text := 'The last muting sensor stays operated', remedy := 'Check that the load has left, and the sensor'}
    stuck : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the muting station is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
  END_VAR
  VAR_TEMP sensors, levels : BYTE; clear, resets, overrides, mutes : BOOL; END_VAR

  METHOD PRIVATE InOrder : BYTE
    VAR_INPUT bits : BYTE; END_VAR
    InOrder.3 := SEL(backwards, bits.3, bits.0);
    InOrder.2 := SEL(backwards, bits.2, bits.1);
    InOrder.1 := SEL(backwards, bits.1, bits.2);
    InOrder.0 := SEL(backwards, bits.0, bits.3);
  END_METHOD

  METHOD PRIVATE Follow
    VAR_INPUT now : BYTE; resumes : BOOL; END_VAR
    VAR next : INT; before : BYTE; END_VAR
    IF step = 0 THEN
      backwards := (now AND 2#1100) = 0;
    END_IF;
    next := SEL(now = last, __FS_NEXT_STEP(KIND, step, InOrder(now)), step);
    before := InOrder(last);
    (* A pair's time includes the cycle in which its second sensor comes. *)
    first_pair(IN := next = 1 OR (step = 1 AND next = 2), PT := SIMULTANEITY);
    second_pair(IN := next >= 3 AND next <= 5 AND (before AND 2#0011) <> 2#0011 AND (step >= 3 OR next = 3), PT := SIMULTANEITY);
    IF next < 0 THEN
      fault12 := ((now XOR last) AND 2#1100) <> 0;
      fault34 := ((now XOR last) AND 2#0011) <> 0;
    ELSE
      fault12 := SEL(backwards, first_pair.Q, second_pair.Q);
      fault34 := SEL(backwards, second_pair.Q, first_pair.Q);
    END_IF;
    IF next >= 2 AND next <= 6 THEN
      IF step < 2 OR (expired AND resumes) THEN
        start := TIME();
      END_IF;
      expired := (expired AND NOT resumes) OR TIME() - start >= MAX_TIME;
    ELSIF expired OR NOT CURTAIN THEN
      state := locked;
    END_IF;
    step := next;
    IF fault12 OR fault34 THEN
      state := locked;
    END_IF;
  END_METHOD

  __REQUIRE(MAX_TIME >= T#1s AND MAX_TIME <= T#900s, 'MAX_TIME is outside 1 s to 900 s');
  __REQUIRE(SIMULTANEITY >= T#1s AND SIMULTANEITY <= SEL(KIND = __FS_SEQUENTIAL, T#3s, T#30s),
            'SIMULTANEITY is outside 1 s to 3 s, or to 30 s for sequential muting');
  __REQUIRE(BOUNCE >= T#50ms AND BOUNCE <= T#800ms, 'BOUNCE is outside 50 ms to 800 ms');
  invalid := SIGNAL_INVALID;
  sensor1(IN := MS1, INVALID := invalid, BOUNCE := BOUNCE, LEVEL => levels.3, Q => sensors.3);
  sensor2(IN := MS2, INVALID := invalid, BOUNCE := BOUNCE, LEVEL => levels.2, Q => sensors.2);
  sensor3(IN := MS3, INVALID := invalid, BOUNCE := BOUNCE, LEVEL => levels.1, Q => sensors.1);
  sensor4(IN := MS4, INVALID := invalid, BOUNCE := BOUNCE, LEVEL => levels.0, Q => sensors.0);
  clear := sensors = 0 AND CURTAIN AND NOT invalid;
  resets := RESET AND NOT RESET_INVALID AND reset_released;
  overrides := OVERRIDE AND NOT OVERRIDE_INVALID;

  IF invalid THEN
    state := locked;
  ELSIF NOT ENABLE AND overrides AND override_released AND sensors <> 0 THEN
    state := overriding;
    start := TIME();
  ELSIF state = overriding THEN
    IF TIME() - start >= MAX_TIME THEN
      expired := TRUE;
      state := locked;
    ELSIF clear OR NOT overrides THEN
      state := locked;
    END_IF;
  ELSIF state = following THEN
    Follow(sensors, resets);
  ELSIF clear AND resets THEN
    state := following;
    expired := fault12 := fault34 := FALSE;
  END_IF;

  (* Muting ends as soon as fewer than two sensors are operated, whatever the bounce time. *)
  mutes := step >= 2 AND step <= 6 AND NOT expired AND levels <> 0 AND (levels AND (levels - 1)) <> 0;
  IF state = following AND NOT (mutes OR CURTAIN OR expired) THEN
    state := locked;
  END_IF;
  IF state <> following THEN
    step := 0;
    first_pair(IN := FALSE);
    second_pair(IN := FALSE);
  END_IF;
  ACTIVE := state = overriding OR (state = following AND mutes);
  ENABLE := ACTIVE OR (state = following AND NOT expired);
  IF state <> overriding AND (step < 2 OR step > 6 OR expired) THEN
    start := T#0s;
  END_IF;
  last := sensors;
  last_sensor(IN := step = 7 AND NOT stuck, PT := MAX_TIME);
  DIAG.1 := broken := NOT (CURTAIN OR ACTIVE OR invalid);
  DIAG.2 := awaiting := NOT ENABLE AND (clear OR state = following);
  DIAG.3 := blocked := state = locked AND sensors <> 0;
  DIAG.6 := invalid;
  DIAG.8 := expired;
  DIAG.9 := fault12;
  DIAG.10 := fault34;
  DIAG.11 := stuck := step = 7 AND (stuck OR last_sensor.Q);
  (* A press must begin while it can act: a stuck button rises with the other inputs when they become valid. *)
  reset_released := awaiting AND NOT (RESET OR RESET_INVALID);
  override_released := sensors <> 0 AND NOT (OVERRIDE OR OVERRIDE_INVALID);
END_FUNCTION_BLOCK
@for SEQUENTIAL:,~MS3,~MS4:MS3:MS4 PARALLEL:,~MS3,~MS4:MS3:MS4 CROSS::FALSE:FALSE
FUNCTION_BLOCK FS_MUTING_$1
  VAR_INPUT
    MS1, MS2$2, CURTAIN, OVERRIDE : SAFEBOOL;
    RESET : BOOL;
    MAX_TIME : TIME := T#30s;
    SIMULTANEITY : TIME := T#3s;
    BOUNCE : TIME := T#50ms;
  END_VAR
  VAR_OUTPUT ENABLE, ACTIVE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    station : __FS_MUTING := (KIND := __FS_$1);
    __INVALID_MS1, __INVALID_MS2, __INVALID_MS3, __INVALID_MS4, __INVALID_CURTAIN, __INVALID_OVERRIDE, __INVALID_RESET : BOOL;
  END_VAR
  station(MS1 := MS1, MS2 := MS2, MS3 := $3, MS4 := $4, CURTAIN := CURTAIN, OVERRIDE := OVERRIDE, RESET := RESET,
          SIGNAL_INVALID := __INVALID_MS1 OR __INVALID_MS2 OR __INVALID_MS3 OR __INVALID_MS4 OR __INVALID_CURTAIN,
          OVERRIDE_INVALID := __INVALID_OVERRIDE, RESET_INVALID := __INVALID_RESET,
          MAX_TIME := MAX_TIME, SIMULTANEITY := SIMULTANEITY, BOUNCE := BOUNCE, ENABLE => ENABLE, ACTIVE => ACTIVE, DIAG => DIAG);
END_FUNCTION_BLOCK
