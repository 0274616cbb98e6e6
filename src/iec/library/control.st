(*
  Blocks for closed-loop control. Their interfaces are those of the examples in edition 2 of
  IEC 61131-3, which other tools ship too. CYCLE is the time between two calls; left at zero, it is
  the task's interval.
*)

FUNCTION __STEP_SECONDS : REAL
  VAR_INPUT cycle : TIME; END_VAR
  __STEP_SECONDS := LREAL_TO_REAL(TIME_TO_LREAL(SEL(cycle > T#0s, TASK_INTERVAL(), cycle)) / 1000.0);
END_FUNCTION

(* Q goes on above XIN2 + EPS, and off below XIN2 - EPS. *)
FUNCTION_BLOCK HYSTERESIS
  VAR_INPUT XIN1, XIN2, EPS : REAL; END_VAR
  VAR_OUTPUT Q : BOOL; END_VAR
  Q := SEL(Q, XIN1 > XIN2 + EPS, NOT (XIN1 < XIN2 - EPS));
END_FUNCTION_BLOCK

(* The integral of XIN over seconds. R1 presets it to X0, and it holds while RUN is off. *)
FUNCTION_BLOCK INTEGRAL
  VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
  Q := NOT R1;
  IF R1 THEN
    XOUT := X0;
  ELSIF RUN THEN
    XOUT := XOUT + XIN * __STEP_SECONDS(CYCLE);
  END_IF;
END_FUNCTION_BLOCK

(* The change of XIN in a second, from a straight line fitted through the last four values. *)
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR earlier : ARRAY[1..3] OF REAL; started : BOOL; END_VAR
  IF NOT (RUN AND started) THEN
    earlier := [3(XIN)];
  END_IF;
  started := TRUE;
  XOUT := (3.0 * (XIN - earlier[3]) + earlier[1] - earlier[2]) / (10.0 * __STEP_SECONDS(CYCLE));
  earlier[3] := earlier[2];
  earlier[2] := earlier[1];
  earlier[1] := XIN;
END_FUNCTION_BLOCK

(*
  XOUT = KP * (e + integral of e / TR + TD * derivative of e), where e = PV - SP; a negative KP acts
  in reverse. TR and TD are seconds, and a TR of zero leaves the integral out. Without AUTO the
  output is X0, and the integral follows it so that switching back causes no bump. The output stays
  within XMIN..XMAX, and the integral does not wind up beyond them.
*)
FUNCTION_BLOCK PID
  VAR_INPUT
    AUTO : BOOL;
    PV, SP, X0, KP, TR, TD : REAL;
    CYCLE : TIME;
    XMIN : REAL := -3.4E38;
    XMAX : REAL := 3.4E38;
  END_VAR
  VAR_OUTPUT XOUT : REAL; LIMITED : BOOL; END_VAR
  VAR integrated : REAL; slope : DERIVATIVE; END_VAR
  VAR_TEMP error, direct, increment, wanted : REAL; END_VAR
  error := PV - SP;
  slope(RUN := AUTO, XIN := error, CYCLE := CYCLE);
  direct := KP * (error + TD * slope.XOUT);
  IF NOT AUTO THEN
    integrated := SEL(TR > 0.0, 0.0, LIMIT(XMIN, X0, XMAX) - direct);
  ELSIF TR > 0.0 THEN
    increment := KP * error * __STEP_SECONDS(CYCLE) / TR;
    (* It may grow only until the output reaches a limit. *)
    integrated := LIMIT(MIN(integrated, XMIN - direct), integrated + increment, MAX(integrated, XMAX - direct));
  END_IF;
  wanted := SEL(AUTO, X0, direct + integrated);
  XOUT := LIMIT(XMIN, wanted, XMAX);
  LIMITED := wanted <= XMIN OR wanted >= XMAX;
END_FUNCTION_BLOCK

(* Without RUN the output is X0. With it, the output moves from there to X1 in the time TR. *)
FUNCTION_BLOCK RAMP
  VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR origin : REAL; elapsed : TIME; END_VAR
  IF NOT RUN THEN
    elapsed := T#0s;
  END_IF;
  IF elapsed = T#0s THEN
    origin := X0;
  END_IF;
  BUSY := RUN AND elapsed < TR;
  IF BUSY THEN
    XOUT := origin + (X1 - origin) * LREAL_TO_REAL(TIME_TO_LREAL(elapsed) / TIME_TO_LREAL(TR));
    elapsed := elapsed + SEL(CYCLE > T#0s, TASK_INTERVAL(), CYCLE);
  ELSE
    XOUT := SEL(RUN, X0, X1);
  END_IF;
END_FUNCTION_BLOCK

(* Follows XIN, by at most RISE or FALL a second. Without RUN the output is XIN. *)
FUNCTION_BLOCK RATE_LIMIT
  VAR_INPUT RUN : BOOL; XIN, RISE, FALL : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR_TEMP seconds : REAL; END_VAR
  seconds := __STEP_SECONDS(CYCLE);
  XOUT := SEL(RUN, XIN, LIMIT(XOUT - ABS(FALL) * seconds, XIN, XOUT + ABS(RISE) * seconds));
  BUSY := XOUT <> XIN;
END_FUNCTION_BLOCK

(* A first-order low-pass filter with the time constant TAU. Without RUN the output is XIN. *)
FUNCTION_BLOCK LAG1
  VAR_INPUT RUN : BOOL; XIN : REAL; TAU, CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR_TEMP seconds : REAL; END_VAR
  IF RUN AND TAU > T#0s THEN
    seconds := __STEP_SECONDS(CYCLE);
    XOUT := XOUT + (XIN - XOUT) * seconds / (seconds + __STEP_SECONDS(TAU));
  ELSE
    XOUT := XIN;
  END_IF;
END_FUNCTION_BLOCK

(* The mean of the last N values, for N from 1 to 128. Without RUN they are all XIN. *)
FUNCTION_BLOCK AVERAGE
  VAR_INPUT RUN : BOOL; XIN : REAL; N : INT := 1; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR values : ARRAY[0..127] OF REAL; newest : INT; started : BOOL; END_VAR
  VAR_TEMP age : INT; total : LREAL; END_VAR
  __REQUIRE(N >= 1 AND N <= 128, 'N is outside 1..128');
  IF NOT (RUN AND started) THEN
    values := [128(XIN)];
  END_IF;
  started := TRUE;
  newest := (newest + 1) MOD 128;
  values[newest] := XIN;
  FOR age := 0 TO N - 1 DO
    total := total + values[(newest - age + 128) MOD 128];
  END_FOR;
  XOUT := LREAL_TO_REAL(total / N);
END_FUNCTION_BLOCK
