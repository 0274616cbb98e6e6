(* The control blocks with the formulas of edition 2's examples, as matiec has them. A CYCLE of zero is taken as it is. *)

FUNCTION_BLOCK INTEGRAL
  VAR_INPUT RUN, R1 : BOOL; XIN, X0 : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT Q : BOOL; XOUT : REAL; END_VAR
  Q := NOT R1;
  XOUT := SEL(R1, SEL(RUN, XOUT, XOUT + XIN * TIME_TO_REAL(CYCLE)), X0);
END_FUNCTION_BLOCK

(* The values before the first call count as 0. *)
FUNCTION_BLOCK DERIVATIVE
  VAR_INPUT RUN : BOOL; XIN : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR earlier : ARRAY[1..3] OF REAL; END_VAR
  IF RUN THEN
    XOUT := LREAL_TO_REAL((3.0 * REAL_TO_LREAL(XIN - earlier[3]) + earlier[1] - earlier[2])
                          / (10.0 * REAL_TO_LREAL(TIME_TO_REAL(CYCLE))));
    earlier := [XIN, earlier[1], earlier[2]];
  ELSE
    XOUT := 0.0;
    earlier := [3(XIN)];
  END_IF;
END_FUNCTION_BLOCK

(* It has no limits. Without AUTO the output is KP * X0, and a TR of zero gives no finite output. *)
FUNCTION_BLOCK PID
  VAR_INPUT AUTO : BOOL; PV, SP, X0, KP, TR, TD : REAL; CYCLE : TIME; END_VAR
  VAR_OUTPUT XOUT : REAL; END_VAR
  VAR area : INTEGRAL; slope : DERIVATIVE; END_VAR
  VAR_TEMP error : REAL; END_VAR
  error := PV - SP;
  area(AUTO, NOT AUTO, error, TR * (X0 - error), CYCLE);
  slope(AUTO, error, CYCLE);
  XOUT := KP * (error + area.XOUT / TR + slope.XOUT * TD);
END_FUNCTION_BLOCK

(* It starts from the X0 of the last call without RUN, or from 0 if there was none. *)
FUNCTION_BLOCK RAMP
  VAR_INPUT RUN : BOOL; X0, X1 : REAL; TR, CYCLE : TIME; END_VAR
  VAR_OUTPUT BUSY : BOOL; XOUT : REAL; END_VAR
  VAR origin : REAL; elapsed : TIME; END_VAR
  IF NOT RUN THEN
    elapsed := T#0s;
    origin := X0;
  END_IF;
  BUSY := RUN AND elapsed < TR;
  IF BUSY THEN
    XOUT := origin + (X1 - origin) * TIME_TO_REAL(elapsed) / TIME_TO_REAL(TR);
    elapsed := elapsed + CYCLE;
  ELSE
    XOUT := SEL(RUN, X0, X1);
  END_IF;
END_FUNCTION_BLOCK
