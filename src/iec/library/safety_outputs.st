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
  END_VAR
  opening(IN := IN AND NOT faulty AND (FEEDBACK OR (ENABLE AND was_closed)), PT := OPEN_TIME);
  was_closed := FEEDBACK;
  faulty := SEL(faulty, opening.Q OR (IN AND NOT ENABLE AND NOT FEEDBACK), IN OR NOT FEEDBACK);
  ENABLE := IN AND NOT faulty;
  DIAG.8 := faulty;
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
  END_VAR
  VAR_TEMP faulty, driven : BOOL; END_VAR
  faulty := not_at_rest OR slow_on OR slow_off OR dropped;
  restart(READY := faulty AND NOT IN AND FEEDBACK, RESET := RESET, MODE := FS_MANUAL);
  driven := IN AND NOT faulty;
  (* Both times include the cycle in which the feedback comes. *)
  opening(IN := driven AND NOT opened, PT := ON_TIME);
  closing(IN := NOT driven AND NOT faulty AND (opened OR NOT FEEDBACK), PT := OFF_TIME);
  not_at_rest := NOT restart.Q AND (not_at_rest OR (driven AND NOT ENABLE AND NOT FEEDBACK));
  slow_on := NOT restart.Q AND (slow_on OR opening.Q);
  slow_off := NOT restart.Q AND (slow_off OR closing.Q);
  dropped := NOT restart.Q AND (dropped OR (driven AND ENABLE AND opened AND FEEDBACK));
  opened := NOT FEEDBACK;
  faulty := not_at_rest OR slow_on OR slow_off OR dropped;
  ENABLE := IN AND NOT faulty;
  DIAG.0 := NOT ENABLE;
  DIAG.2 := awaiting := faulty AND NOT IN AND FEEDBACK;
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
  END_VAR
  restart(READY := NOT ENABLE, RESET := RESET, MODE := FS_MONITORED, LONGEST := T#100000d);
  IF ENABLE OR restart.Q THEN
    overran := last_overrun AND NOT OVERRUN AND NOT DRIVEN;
    run_up_stayed := last_overrun AND NOT OVERRUN AND (RUN_UP OR last_run_up);
    run_up_missing := NOT last_overrun AND OVERRUN AND NOT (RUN_UP AND last_run_up);
    overrun_stayed := NOT last_run_up AND RUN_UP AND (OVERRUN OR last_overrun);
    overrun_missing := last_run_up AND NOT RUN_UP AND NOT (OVERRUN AND last_overrun);
    ENABLE := NOT (overran OR run_up_stayed OR run_up_missing OR overrun_stayed OR overrun_missing);
  END_IF;
  last_overrun := OVERRUN;
  last_run_up := RUN_UP;
  DIAG.2 := awaiting := NOT ENABLE;
  DIAG.8 := overran;
  DIAG.9 := run_up_stayed;
  DIAG.10 := run_up_missing;
  DIAG.11 := overrun_stayed;
  DIAG.12 := overrun_missing;
END_FUNCTION_BLOCK
