(* Scaling and blinking, with the interfaces that programs from CODESYS and TIA Portal expect. *)

(* Where VALUE lies between MIN and MAX, as a fraction. *)
FUNCTION NORM_X : REAL
  VAR_INPUT MIN, VALUE, MAX : LREAL; END_VAR
  IF MIN <> MAX THEN
    NORM_X := LREAL_TO_REAL((VALUE - MIN) / (MAX - MIN));
  END_IF;
END_FUNCTION

(* The value at the fraction VALUE of the way from MIN to MAX. *)
FUNCTION SCALE_X : REAL
  VAR_INPUT MIN, VALUE, MAX : LREAL; END_VAR
  SCALE_X := LREAL_TO_REAL(MIN + VALUE * (MAX - MIN));
END_FUNCTION

(* Maps one range onto another; either may fall. Outside the first, OUT stays at the nearer end, and ERROR is set. *)
FUNCTION_BLOCK LIN_TRAFO
  VAR_INPUT IN, IN_MIN, IN_MAX, OUT_MIN, OUT_MAX : REAL; END_VAR
  VAR_OUTPUT OUT : REAL; ERROR : BOOL; END_VAR
  VAR_TEMP fraction : LREAL; END_VAR
  ERROR := IN_MIN = IN_MAX OR NOT (IN >= MIN(IN_MIN, IN_MAX) AND IN <= MAX(IN_MIN, IN_MAX));
  IF IN_MIN <> IN_MAX AND IN = IN THEN
    fraction := LIMIT(0.0, (REAL_TO_LREAL(IN) - IN_MIN) / (REAL_TO_LREAL(IN_MAX) - IN_MIN), 1.0);
  END_IF;
  OUT := LREAL_TO_REAL(OUT_MIN + fraction * (REAL_TO_LREAL(OUT_MAX) - OUT_MIN));
END_FUNCTION_BLOCK

(* OUT is on for TIMEHIGH and then off for TIMELOW. Without ENABLE it keeps its value. *)
FUNCTION_BLOCK BLINK
  VAR_INPUT ENABLE : BOOL; TIMELOW, TIMEHIGH : TIME; END_VAR
  VAR_OUTPUT OUT : BOOL; END_VAR
  VAR flasher : FLASH; END_VAR
  flasher(IN := ENABLE, T_ON := TIMEHIGH, T_OFF := TIMELOW);
  IF ENABLE THEN
    OUT := flasher.Q;
  END_IF;
END_FUNCTION_BLOCK

(* Q is on for T_ON and then off for T_OFF, and off without IN. Late cycles do not add up to a drift. *)
FUNCTION_BLOCK FLASH
  VAR_INPUT IN : BOOL; T_ON, T_OFF : TIME := T#500ms; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  VAR was : BOOL; start : __INSTANT; END_VAR
  VAR_TEMP phase, next : TIME; END_VAR
  phase := SEL(Q, T_OFF, T_ON);
  next := SEL(Q, T_ON, T_OFF);
  IF NOT (IN AND was) OR T_ON <= T#0s OR T_OFF <= T#0s THEN
    Q := IN AND T_ON > T#0s;
    start := TIME();
  ELSIF TIME() - start >= phase THEN
    Q := NOT Q;
    start := start + phase;
    IF TIME() - start >= next THEN
      start := TIME();
    END_IF;
  END_IF;
  was := IN;
END_FUNCTION_BLOCK
