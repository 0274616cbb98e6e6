(* Timers (IEC 61131-3, table 46). They read the start of the task's cycle. *)
@for TP:TIME TP_TIME:TIME TP_LTIME:LTIME LTP:LTIME
FUNCTION_BLOCK $1
  VAR_INPUT IN : BOOL; PT : $2; END_VAR
  VAR_OUTPUT Q : BOOL; ET : $2; END_VAR
  VAR was : BOOL; start : __INSTANT; END_VAR
  IF IN AND NOT was AND NOT Q THEN
    start := TIME();
    Q := TRUE;
  END_IF;
  was := IN;
  IF Q THEN
    ET := TIME() - start;
    IF ET >= PT THEN
      Q := FALSE;
      ET := SEL(IN, T#0s, PT);
    END_IF;
  ELSIF NOT IN THEN
    ET := T#0s;
  END_IF;
END_FUNCTION_BLOCK
@for TON:TIME TON_TIME:TIME TON_LTIME:LTIME LTON:LTIME
FUNCTION_BLOCK $1
  VAR_INPUT IN : BOOL; PT : $2; END_VAR
  VAR_OUTPUT Q : BOOL; ET : $2; END_VAR
  VAR was : BOOL; start : __INSTANT; END_VAR
  IF NOT IN THEN
    Q := FALSE;
    ET := T#0s;
  ELSIF NOT Q THEN
    IF NOT was THEN
      start := TIME();
    END_IF;
    ET := MIN(TIME() - start, PT);
    Q := ET >= PT;
  END_IF;
  was := IN;
END_FUNCTION_BLOCK
@for TOF:TIME TOF_TIME:TIME TOF_LTIME:LTIME LTOF:LTIME
FUNCTION_BLOCK $1
  VAR_INPUT IN : BOOL; PT : $2; END_VAR
  VAR_OUTPUT Q : BOOL; ET : $2; END_VAR
  VAR was : BOOL; start : __INSTANT; END_VAR
  IF IN THEN
    Q := TRUE;
    ET := T#0s;
  ELSIF Q THEN
    IF was THEN
      start := TIME();
    END_IF;
    ET := MIN(TIME() - start, PT);
    Q := ET < PT;
  END_IF;
  was := IN;
END_FUNCTION_BLOCK
