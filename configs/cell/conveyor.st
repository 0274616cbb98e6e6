(* Runs the belt from the start button until it is stopped. After the guard has acted, it waits for a new start. *)
PROGRAM Conveyor
  VAR
    start         AT %I* : BOOL;
    stop          AT %I* : BOOL;
    pallet_at_end AT %I* : BOOL;
    released      AT %I* : BOOL;
    motor         AT %Q* : BOOL;
    running_lamp  AT %Q* : BOOL;
    started : R_TRIG;
    arrived : R_TRIG;
  END_VAR
  VAR RETAIN
    pallets : UDINT;
  END_VAR

  started(CLK := start);
  arrived(CLK := pallet_at_end);
  running_lamp := (started.Q OR running_lamp) AND released AND NOT stop;
  (* A pallet waits at the end until it is taken. *)
  motor := running_lamp AND NOT pallet_at_end;
  IF arrived.Q THEN
    pallets := pallets + 1;
  END_IF;
END_PROGRAM
