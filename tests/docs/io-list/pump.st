PROGRAM Pump
  VAR
    start AT %I* : BOOL;
    pressure AT %I* : REAL;
    motor AT %Q* : BOOL;
    shown AT %Q* : REAL;
    limit AT %I* : REAL;  (* the motor stops at this pressure *)
  END_VAR

  motor := start AND VALID(pressure) AND pressure < limit;
  shown := pressure;
END_PROGRAM
