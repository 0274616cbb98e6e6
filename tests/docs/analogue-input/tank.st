PROGRAM Tank
  VAR
    level_m AT %I* : REAL;
    valve_percent AT %Q* : REAL;
    fault_lamp : FLASH;
  END_VAR

  IF VALID(level_m) THEN
    valve_percent := (2.0 - level_m) * 100.0;
  ELSE
    valve_percent := 0.0;
  END_IF;
  fault_lamp(IN := NOT VALID(level_m));
END_PROGRAM
