TYPE DriveCommand : STRUCT
  speed : INT;   (* mm/s *)
  ramp : INT;    (* mm/s in each cycle *)
END_STRUCT END_TYPE

(* An invalid input is FALSE, so a lost connection counts as an open guard. *)
PROGRAM Guard
  VAR
    closed AT %I* : SAFEBOOL;
    permit AT %Q* : SAFEBOOL;
  END_VAR
  permit := closed;
END_PROGRAM

PROGRAM Belt
  VAR
    switched_on AT %I* : BOOL;
    speed       AT %I* : INT;
    run         AT %Q* : BOOL;
    at_speed    AT %Q* : BOOL;
    command     AT %Q* : DriveCommand;
    setpoint : INT := 800;
  END_VAR
  run := switched_on AND VALID(speed);
  command.speed := SEL(run, 0, setpoint);
  command.ramp := 20;
  at_speed := run AND speed = setpoint;
END_PROGRAM

(* Follows its command, and stops at once without one. *)
PROGRAM Motor
  VAR
    command AT %I* : DriveCommand;
    speed   AT %Q* : INT;
  END_VAR
  IF VALID(command) THEN
    speed := LIMIT(speed - command.ramp, command.speed, speed + command.ramp);
  ELSE
    speed := 0;
  END_IF;
END_PROGRAM
