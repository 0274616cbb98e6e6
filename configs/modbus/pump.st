(* Runs the pump at the panel's speed, as long as the meter answers and shows no overload. *)
PROGRAM Pump
  VAR CONSTANT
    LIMIT_KW : REAL := 7.5;
  END_VAR
  VAR
    wanted_rpm AT %I* : INT;
    power_kw AT %I* : REAL;
    run AT %Q* : BOOL;
    rpm AT %Q* : INT;
    power_w AT %Q* : INT;
    plausible : BOOL;
  END_VAR

  plausible := VALID(power_kw) AND power_kw >= 0.0 AND power_kw < 30.0;
  run := plausible AND power_kw <= LIMIT_KW AND wanted_rpm > 0;
  rpm := SEL(run, 0, MIN(wanted_rpm, 3000));
  IF plausible THEN
    power_w := REAL_TO_INT(power_kw * 1000.0);
  ELSE
    power_w := 0;
  END_IF;
END_PROGRAM
