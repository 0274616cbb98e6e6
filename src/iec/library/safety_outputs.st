(* Safety blocks that watch contactors, valves and cams. They are not certified, and must not protect people. *)

(* FEEDBACK is the loop through the contactors' break contacts: TRUE while they have dropped out. *)
FUNCTION_BLOCK FS_OUTPUT
  VAR_INPUT IN, FEEDBACK : SAFEBOOL; OPEN_TIME : TIME := T#3s; END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    opening : __FS_LIMIT;
    was_closed : BOOL;
    {diagnostic class := 8010, priority := 3, text := 'The feedback loop does not follow the output',
                remedy := 'Check the contactors for welded contacts, and the loop for a break or short'}
    faulty : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the feedback loop monitoring is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    __INVALID_IN, __INVALID_FEEDBACK : BOOL;
  END_VAR
  VAR_TEMP wanted, closed : BOOL; END_VAR
  DIAG.6 := invalid := __INVALID_IN OR __INVALID_FEEDBACK;
  wanted := IN AND NOT __INVALID_IN;
  closed := SEL(__INVALID_FEEDBACK, FEEDBACK, was_closed);
  opening(IN := wanted AND NOT faulty AND (closed OR (ENABLE AND was_closed)), PT := OPEN_TIME);
  was_closed := closed;
  faulty := SEL(faulty, opening.Q OR (wanted AND (invalid OR (NOT ENABLE AND NOT closed))), IN OR NOT closed OR invalid);
  ENABLE := TO_SAFEBOOL(wanted AND NOT faulty);
  DIAG.8 := faulty;
  DIAG.0 := NOT ENABLE AND (DIAG AND 16#FFFE) = 0;
END_FUNCTION_BLOCK

(* FEEDBACK is TRUE while the valve is at rest. *)
FUNCTION_BLOCK FS_VALVE
  VAR_INPUT IN, FEEDBACK : SAFEBOOL; RESET : BOOL; ON_TIME, OFF_TIME : TIME := T#1s; END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    opening, closing : __FS_LIMIT;
    restart : __FS_RESTART;
    opened : BOOL;
    {diagnostic class := 8011, priority := 13, text := 'The valve is ready for reset', remedy := 'Press the reset button'}
    awaiting : BOOL;
    {diagnostic class := 8011, priority := 3, text := 'The valve was to be switched on while it was not at rest', remedy := 'Check the valve and its feedback'}
    not_at_rest : BOOL;
    {diagnostic class := 8011, priority := 3, text := 'The valve did not switch on in time', remedy := 'Check the valve, its supply and its feedback'}
    slow_on : BOOL;
    {diagnostic class := 8011, priority := 3, text := 'The valve did not switch off in time', remedy := 'Check whether the valve sticks'}
    slow_off : BOOL;
    {diagnostic class := 8011, priority := 3, text := 'The valve dropped out while it was driven', remedy := 'Check the valve, its supply and its feedback'}
    dropped : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the valve monitoring is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    at_rest : BOOL;
    unmonitored : BOOL; (* the feedback was invalid while the valve was to be on *)
    __INVALID_IN, __INVALID_FEEDBACK, __INVALID_RESET : BOOL;
  END_VAR
  VAR_TEMP faulty, wanted, driven, resettable : BOOL; END_VAR
  invalid := __INVALID_IN OR __INVALID_FEEDBACK;
  wanted := IN AND NOT __INVALID_IN;
  at_rest := SEL(__INVALID_FEEDBACK, FEEDBACK, at_rest);
  resettable := NOT (IN OR invalid) AND at_rest;
  faulty := not_at_rest OR slow_on OR slow_off OR dropped OR unmonitored;
  restart(READY := faulty AND resettable, RESET := RESET, INVALID := __INVALID_RESET, MODE := FS_MANUAL);
  driven := wanted AND NOT faulty;
  (* Both times include the cycle in which the feedback comes. *)
  opening(IN := driven AND NOT opened, PT := ON_TIME);
  closing(IN := NOT driven AND NOT faulty AND (opened OR NOT at_rest), PT := OFF_TIME);
  not_at_rest := NOT restart.Q AND (not_at_rest OR (driven AND NOT ENABLE AND NOT at_rest));
  slow_on := NOT restart.Q AND (slow_on OR opening.Q);
  slow_off := NOT restart.Q AND (slow_off OR closing.Q);
  dropped := NOT restart.Q AND (dropped OR (driven AND ENABLE AND opened AND at_rest));
  unmonitored := NOT restart.Q AND (unmonitored OR (driven AND invalid));
  opened := NOT at_rest;
  faulty := not_at_rest OR slow_on OR slow_off OR dropped OR unmonitored;
  ENABLE := TO_SAFEBOOL(wanted AND NOT faulty);
  DIAG.0 := NOT ENABLE;
  DIAG.2 := awaiting := faulty AND resettable;
  DIAG.6 := invalid OR unmonitored;
  DIAG.8 := not_at_rest;
  DIAG.11 := slow_on;
  DIAG.12 := slow_off;
  DIAG.13 := dropped;
END_FUNCTION_BLOCK

(*
  In each turn of a press, RUN_UP comes, OVERRUN comes, RUN_UP goes and OVERRUN goes. A press that
  has been stopped must come to rest before OVERRUN goes.
*)
FUNCTION_BLOCK FS_CAMS
  VAR_INPUT OVERRUN, RUN_UP, DRIVEN : SAFEBOOL; RESET : BOOL; END_VAR
  VAR_OUTPUT ENABLE : SAFEBOOL; DIAG : WORD; END_VAR
  VAR
    restart : __FS_RESTART;
    last_overrun, last_run_up : BOOL;
    {diagnostic class := 8012, priority := 13, text := 'The cam monitoring is ready for reset', remedy := 'Press and release the reset button'}
    awaiting : BOOL;
    {diagnostic class := 8012, priority := 3, text := 'The press ran too far after it was stopped', remedy := 'Check the brake'}
    overran : BOOL;
    {diagnostic class := 8012, priority := 3, text := 'The run-up cam did not switch off', remedy := 'Check the run-up cam and its wiring'}
    run_up_stayed : BOOL;
    {diagnostic class := 8012, priority := 3, text := 'The run-up cam did not switch on', remedy := 'Check the run-up cam and its wiring'}
    run_up_missing : BOOL;
    {diagnostic class := 8012, priority := 3, text := 'The overrun cam did not switch off', remedy := 'Check the overrun cam and its wiring'}
    overrun_stayed : BOOL;
    {diagnostic class := 8012, priority := 3, text := 'The overrun cam did not switch on', remedy := 'Check the overrun cam and its wiring'}
    overrun_missing : BOOL;
    {diagnostic class := 8030, priority := 3, text := 'An input of the cam monitoring is invalid', remedy := 'Check its input module or connection'}
    invalid : BOOL;
    __INVALID_OVERRUN, __INVALID_RUN_UP, __INVALID_DRIVEN, __INVALID_RESET : BOOL;
  END_VAR
  DIAG.6 := invalid := __INVALID_OVERRUN OR __INVALID_RUN_UP OR __INVALID_DRIVEN;
  (* A reset acts once, even if a fault in that same cycle keeps the block off. *)
  restart(READY := NOT (ENABLE OR invalid OR restart.Q), RESET := RESET, INVALID := __INVALID_RESET, MODE := FS_MONITORED,
          LONGEST := T#100000d);
  IF invalid THEN
    ENABLE := FALSE;
  ELSIF ENABLE OR restart.Q THEN
    overran := last_overrun AND NOT OVERRUN AND NOT DRIVEN;
    run_up_stayed := last_overrun AND NOT OVERRUN AND (RUN_UP OR last_run_up);
    run_up_missing := NOT last_overrun AND OVERRUN AND NOT (RUN_UP AND last_run_up);
    overrun_stayed := NOT last_run_up AND RUN_UP AND (OVERRUN OR last_overrun);
    overrun_missing := last_run_up AND NOT RUN_UP AND NOT (OVERRUN AND last_overrun);
    ENABLE := NOT (overran OR run_up_stayed OR run_up_missing OR overrun_stayed OR overrun_missing);
  END_IF;
  last_overrun := OVERRUN;
  last_run_up := RUN_UP;
  DIAG.2 := awaiting := NOT (ENABLE OR invalid);
  DIAG.8 := overran;
  DIAG.9 := run_up_stayed;
  DIAG.10 := run_up_missing;
  DIAG.11 := overrun_stayed;
  DIAG.12 := overrun_missing;
END_FUNCTION_BLOCK
