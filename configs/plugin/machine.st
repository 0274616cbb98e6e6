(* Runs until it has been running for 30 ticks. *)
PROGRAM Machine
  VAR
    ticks AT %I* : UDINT;
    running AT %Q* : BOOL;
  END_VAR

  running := VALID(ticks) AND ticks < 30;
END_PROGRAM
