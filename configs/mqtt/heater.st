(* A thermostat. Without a valid temperature it does not heat. *)
PROGRAM Heater
  VAR
    temperature AT %I* : REAL;
    setpoint AT %I* : REAL;
    heating AT %Q* : BOOL;
    starts AT %Q* : UDINT;
  END_VAR

  IF NOT VALID(temperature) OR temperature > setpoint + 0.5 THEN
    heating := FALSE;
  ELSIF temperature < setpoint - 0.5 AND NOT heating THEN
    heating := TRUE;
    starts := starts + 1;
  END_IF;
END_PROGRAM
