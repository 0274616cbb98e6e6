(* Ramps the belt to the scanner's speed in mm/s. A lost or idle scanner gives zeros, so the belt stops. *)
PROGRAM Conveyor
  VAR CONSTANT
    RAMP : INT := 10;   (* per cycle *)
  END_VAR
  VAR
    start AT %I* : BOOL;
    wanted_speed AT %I* : INT;
    moving AT %Q* : BOOL;
    at_speed AT %Q* : BOOL;
    speed AT %Q* : INT;
    target : INT;
  END_VAR

  target := SEL(start, 0, LIMIT(0, wanted_speed, 2000));
  speed := LIMIT(speed - RAMP, target, speed + RAMP);
  moving := speed > 0;
  at_speed := moving AND speed = target;
END_PROGRAM
