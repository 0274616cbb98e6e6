(*
  Safety blocks for switches and buttons. They are not certified, and must not protect people.
  A DIAG word is zero only while its block enables. Bits 12 to 15 only inform.

  Where a block declares __INVALID_X beside its input X, the compiler sets it with each value that X is given:
  to TRUE if that value comes from an invalid process input. Such a value is no operation. It switches the block
  off, unless it is a button's, and the block's memory goes on from the last valid level.
*)

TYPE FS_RESET_MODE : (FS_MONITORED, FS_MANUAL, FS_AUTOMATIC); END_TYPE

(* Q is TRUE once IN has been TRUE for longer than PT. A PT of zero is no limit. *)
FUNCTION_BLOCK __FS_LIMIT
  VAR_INPUT IN : BOOL; PT : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR running : BOOL; start : __INSTANT; END_VAR
  IF NOT IN THEN
    start := T#0s;
  ELSIF NOT running THEN
    start := TIME();
  END_IF;
  running := IN;
  Q := IN AND PT > T#0s AND TIME() - start > PT;
END_FUNCTION_BLOCK

(* A button that is already pressed at the start, when READY comes, or when it becomes valid, resets nothing. *)
FUNCTION_BLOCK __FS_RESTART
  VAR_INPUT READY, RESET, INVALID : BOOL; MODE : FS_RESET_MODE; SHORTEST, LONGEST : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR released, pressed : BOOL; start : __INSTANT; END_VAR
  IF NOT READY THEN
    Q := FALSE;
    pressed := FALSE;
  ELSIF MODE = FS_AUTOMATIC THEN
    Q := TRUE;
  ELSIF INVALID THEN
    pressed := FALSE;
  ELSIF RESET AND released THEN
    Q := Q OR MODE = FS_MANUAL;
    pressed := TRUE;
    start := TIME();
  ELSIF pressed AND NOT RESET THEN
    Q := Q OR (TIME() - start >= SHORTEST AND TIME() - start <= LONGEST);
    pressed := FALSE;
  END_IF;
  released := READY AND NOT (RESET OR INVALID);
END_FUNCTION_BLOCK

FUNCTION_BLOCK FS_RESET
  VAR_INPUT
    IN : SAFEBOOL;
    RESET : BOOL;
    RESET_MODE : FS_RESET_MODE;
    RESET_MIN : TIME := T#100ms;
    RESET_MAX : TIME := T#5s;
  END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    restart : __FS_RESTART;
    {diagnostic class := 8000, priority := 13, text := 'Ready for reset', remedy := 'Press the reset button'}
    awaiting : BOOL;
    __INVALID_IN, __INVALID_RESET : BOOL;
  END_VAR
  restart(READY := IN AND NOT __INVALID_IN, RESET := RESET, INVALID := __INVALID_RESET, MODE := RESET_MODE,
          SHORTEST := RESET_MIN, LONGEST := RESET_MAX, Q => ENABLE);
  DIAG.2 := awaiting := restart.READY AND NOT ENABLE;
  DIAG.3 := NOT restart.READY;
  DIAG.6 := __INVALID_IN;
END_FUNCTION_BLOCK

(*
  ALL and NONE say whether all contacts are at rest, or none. Once one has moved, all must move
  before they count as at rest again. A start-up test counts only after they were seen at rest,
  because a signal that has not come up yet looks like an operated switch.
*)
FUNCTION_BLOCK __FS_CONTACTS
  VAR_INPUT ALL, NONE, INVALID, STARTUP_TEST : BOOL; SIMULTANEITY : TIME; END_VAR
  VAR_OUTPUT READY, FAULTY, UNTESTED : BOOL; END_VAR
  VAR between : __FS_LIMIT; differed, was_at_rest, moved, tested : BOOL; END_VAR
  (* The cycle in which the last contact comes to rest is timed too. *)
  between(IN := differed AND ALL OR NOT ALL AND NOT NONE, PT := SIMULTANEITY);
  differed := NOT ALL AND NOT NONE;
  moved := NOT NONE AND (moved OR (READY AND NOT ALL));
  FAULTY := NOT NONE AND (FAULTY OR between.Q OR (moved AND ALL));
  READY := ALL AND NOT FAULTY;
  was_at_rest := was_at_rest OR (READY AND NOT INVALID);
  tested := tested OR (NONE AND was_at_rest);
  UNTESTED := STARTUP_TEST AND NOT tested;
END_FUNCTION_BLOCK
@for FS_ESTOP:8001:E-STOP~button:is~pressed:Remove~the~danger,~then~release~the~button
@and FS_GATE:8002:safety~gate:is~open:Close~the~gate
@and FS_LIGHT_CURTAIN:8003:light~curtain:is~interrupted:Clear~the~protected~field
FUNCTION_BLOCK $1
  VAR_INPUT
    IN1, IN2, IN3 : SAFEBOOL;
    SWITCH_TYPE : INT (1..5) := 3;
    RESET : BOOL;
    RESET_MODE : FS_RESET_MODE;
    STARTUP_TEST, PULSE_FAULT : BOOL;
    SIMULTANEITY : TIME := T#3s;
    RESET_MIN : TIME := T#100ms;
    RESET_MAX : TIME := T#5s;
  END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    contacts : __FS_CONTACTS;
    restart : __FS_RESTART;
    {diagnostic class := $2, text := 'The $3 $4', remedy := '$5'}
    tripped : BOOL;
    {diagnostic class := $2, priority := 13, text := 'The $3 is ready for reset', remedy := 'Press the reset button'}
    awaiting : BOOL;
    {diagnostic class := $2, text := 'The $3 needs its start-up test', remedy := 'Operate it once'}
    untested : BOOL;
    {diagnostic class := $2, priority := 3, text := 'A contact of the $3 switched late or not at all',
                remedy := 'Operate it fully; if that does not help, check its contacts and wiring'}
    faulty : BOOL;
    {diagnostic class := $2, priority := 3, text := 'The test pulses of the $3 are faulty', remedy := 'Check the wiring for shorts'}
    pulses : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the $3 is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    level1, level2, level3 : BOOL;
    __INVALID_IN1, __INVALID_IN2, __INVALID_IN3, __INVALID_RESET, __INVALID_STARTUP_TEST, __INVALID_PULSE_FAULT : BOOL;
  END_VAR
  VAR_TEMP second, third : BOOL; END_VAR
  pulses := PULSE_FAULT AND NOT __INVALID_PULSE_FAULT;
  invalid := __INVALID_IN1 OR (__INVALID_IN2 AND SWITCH_TYPE > 1) OR (__INVALID_IN3 AND SWITCH_TYPE > 3) OR
             __INVALID_STARTUP_TEST OR __INVALID_PULSE_FAULT;
  IF NOT (PULSE_FAULT OR __INVALID_PULSE_FAULT) THEN
    level1 := SEL(__INVALID_IN1, IN1, level1);
    level2 := SEL(__INVALID_IN2, IN2, level2);
    level3 := SEL(__INVALID_IN3, IN3, level3);
  END_IF;
  (* Whether each further contact is at rest; one that the type lacks follows the first. *)
  second := MUX(SWITCH_TYPE - 1, level1, NOT level2, level2, level2, level2);
  third := MUX(SWITCH_TYPE - 1, level1, level1, level1, NOT level3, level3);
  contacts(ALL := level1 AND second AND third, NONE := NOT (level1 OR second OR third), INVALID := invalid OR pulses,
           STARTUP_TEST := STARTUP_TEST, SIMULTANEITY := SIMULTANEITY);
  restart(READY := contacts.READY AND NOT (contacts.UNTESTED OR contacts.INVALID), RESET := RESET, INVALID := __INVALID_RESET,
          MODE := RESET_MODE, SHORTEST := RESET_MIN, LONGEST := RESET_MAX, Q => ENABLE);
  DIAG.1 := NOT (contacts.ALL OR contacts.INVALID);
  DIAG.2 := awaiting := restart.READY AND NOT ENABLE;
  DIAG.3 := untested := contacts.UNTESTED;
  DIAG.5 := faulty := contacts.FAULTY;
  DIAG.6 := invalid;
  DIAG.8 := pulses;
  DIAG.12 := IN1;
  DIAG.13 := IN2;
  DIAG.14 := IN3;
  tripped := DIAG.1 AND NOT faulty;
END_FUNCTION_BLOCK
@for once
FUNCTION_BLOCK FS_MAT
  VAR_INPUT
    IN1, IN2 : SAFEBOOL;
    RESET : BOOL;
    RESET_MODE : FS_RESET_MODE;
    STARTUP_TEST : BOOL;
    SIMULTANEITY : TIME := T#500ms;
    RESET_MIN : TIME := T#100ms;
    RESET_MAX : TIME := T#5s;
  END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    contacts : __FS_CONTACTS;
    restart : __FS_RESTART;
    {diagnostic class := 8004, text := 'The safety mat is stepped on', remedy := 'Leave the mat'}
    tripped : BOOL;
    {diagnostic class := 8004, priority := 13, text := 'The safety mat is ready for reset', remedy := 'Press the reset button'}
    awaiting : BOOL;
    {diagnostic class := 8004, text := 'The safety mat needs its start-up test', remedy := 'Step on it, and off again'}
    untested : BOOL;
    {diagnostic class := 8004, priority := 3, text := 'The two signals of the safety mat disagree',
                remedy := 'Check the wiring for a break, then step on the mat once'}
    faulty : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the safety mat is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    level1, level2 : BOOL;
    __INVALID_IN1, __INVALID_IN2, __INVALID_RESET, __INVALID_STARTUP_TEST : BOOL;
  END_VAR
  DIAG.6 := invalid := __INVALID_IN1 OR __INVALID_IN2 OR __INVALID_STARTUP_TEST;
  level1 := SEL(__INVALID_IN1, IN1, level1);
  level2 := SEL(__INVALID_IN2, IN2, level2);
  contacts(ALL := level1 AND level2, NONE := NOT (level1 OR level2), INVALID := invalid, STARTUP_TEST := STARTUP_TEST,
           SIMULTANEITY := SIMULTANEITY);
  restart(READY := contacts.READY AND NOT (contacts.UNTESTED OR invalid), RESET := RESET, INVALID := __INVALID_RESET,
          MODE := RESET_MODE, SHORTEST := RESET_MIN, LONGEST := RESET_MAX, Q => ENABLE);
  DIAG.2 := awaiting := restart.READY AND NOT ENABLE;
  DIAG.3 := untested := contacts.UNTESTED;
  DIAG.5 := faulty := contacts.FAULTY;
  DIAG.1 := tripped := NOT (contacts.ALL OR faulty OR invalid);
END_FUNCTION_BLOCK

FUNCTION_BLOCK FS_TWO_HAND
  VAR_INPUT
    LEFT, RIGHT, LEFT_NC, RIGHT_NC : SAFEBOOL;
    WITH_NC, PULSE_FAULT : BOOL;
    SIMULTANEITY : TIME := T#500ms;
  END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    waiting : __FS_LIMIT;
    armed : BOOL;
    {diagnostic class := 8005, text := 'One button of the two-hand control came too late', remedy := 'Release both, and press them together'}
    late : BOOL;
    {diagnostic class := 8005, priority := 13, text := 'The two-hand control is only partly operated', remedy := 'Release both buttons'}
    partial : BOOL;
    {diagnostic class := 8005, priority := 3, text := 'The test pulses of the two-hand control are faulty', remedy := 'Check the wiring for shorts'}
    pulses : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the two-hand control is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    __INVALID_LEFT, __INVALID_RIGHT, __INVALID_LEFT_NC, __INVALID_RIGHT_NC, __INVALID_WITH_NC, __INVALID_PULSE_FAULT : BOOL;
  END_VAR
  VAR_TEMP pressed, released : BOOL; END_VAR
  __REQUIRE(SIMULTANEITY > T#0s, 'SIMULTANEITY must be above zero');
  invalid := __INVALID_LEFT OR __INVALID_RIGHT OR (WITH_NC AND (__INVALID_LEFT_NC OR __INVALID_RIGHT_NC)) OR
             __INVALID_WITH_NC OR __INVALID_PULSE_FAULT;
  pressed := NOT invalid AND LEFT AND RIGHT AND NOT (WITH_NC AND (LEFT_NC OR RIGHT_NC));
  released := NOT (invalid OR LEFT OR RIGHT) AND (NOT WITH_NC OR (LEFT_NC AND RIGHT_NC));
  waiting(IN := armed AND NOT released, PT := SIMULTANEITY);
  ENABLE := TO_SAFEBOOL(pressed AND NOT PULSE_FAULT AND (ENABLE OR (armed AND NOT waiting.Q)));
  armed := NOT (PULSE_FAULT OR invalid) AND (released OR (armed AND NOT pressed));
  DIAG.1 := released;
  DIAG.4 := late := NOT released AND (late OR (pressed AND waiting.Q));
  DIAG.5 := partial := NOT (released OR ENABLE OR late OR invalid) AND (waiting.Q OR NOT armed);
  DIAG.6 := invalid;
  DIAG.8 := pulses := PULSE_FAULT;
  DIAG.0 := NOT ENABLE AND (DIAG AND 16#FFFE) = 0;
END_FUNCTION_BLOCK

FUNCTION_BLOCK FS_MODE_SELECTOR
  VAR_INPUT
    IN1, IN2, IN3, IN4, IN5, IN6, IN7, IN8 : SAFEBOOL;
    PULSE_FAULT : BOOL;
    SWITCH_TIME : TIME := T#500ms;
  END_VAR
  VAR_OUTPUT ENABLE, MODE1, MODE2, MODE3, MODE4, MODE5, MODE6, MODE7, MODE8 : SAFEBOOL; MODE : SAFEINT; DIAG : WORD; END_VAR
  VAR
    switching : __FS_LIMIT;
    {diagnostic class := 8006, priority := 3, text := 'The mode selector is in no position, or in several',
                remedy := 'Turn it to one position; if that does not help, check its wiring'}
    faulty : BOOL;
    {diagnostic class := 8006, priority := 3, text := 'The test pulses of the mode selector are faulty', remedy := 'Check the wiring for shorts'}
    pulses : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the mode selector is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    __INVALID_IN1, __INVALID_IN2, __INVALID_IN3, __INVALID_IN4, __INVALID_IN5, __INVALID_IN6, __INVALID_IN7, __INVALID_IN8,
    __INVALID_PULSE_FAULT : BOOL;
  END_VAR
  VAR_TEMP levels : ARRAY[1..8] OF BOOL; position, chosen, count : INT; END_VAR
  levels := [IN1, IN2, IN3, IN4, IN5, IN6, IN7, IN8];
  FOR position := 1 TO 8 DO
    IF levels[position] THEN
      chosen := position;
      count := count + 1;
    END_IF;
  END_FOR;
  invalid := __INVALID_IN1 OR __INVALID_IN2 OR __INVALID_IN3 OR __INVALID_IN4 OR __INVALID_IN5 OR __INVALID_IN6 OR
             __INVALID_IN7 OR __INVALID_IN8 OR __INVALID_PULSE_FAULT;
  switching(IN := count <> 1 AND NOT invalid, PT := SWITCH_TIME);
  ENABLE := count = 1 AND NOT (PULSE_FAULT OR invalid);
  MODE := SEL(ENABLE, 0, chosen);
  MODE1 := MODE = 1;
  MODE2 := MODE = 2;
  MODE3 := MODE = 3;
  MODE4 := MODE = 4;
  MODE5 := MODE = 5;
  MODE6 := MODE = 6;
  MODE7 := MODE = 7;
  MODE8 := MODE = 8;
  DIAG.5 := faulty := switching.Q;
  DIAG.6 := invalid;
  DIAG.8 := pulses := PULSE_FAULT;
  DIAG.0 := NOT ENABLE AND (DIAG AND 16#FFFE) = 0;
END_FUNCTION_BLOCK
